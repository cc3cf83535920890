package signup_test

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"regexp"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/instance"
	"github.com/spotr-project/spotr/provision/internal/mail"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/signup"
	"github.com/spotr-project/spotr/provision/internal/storetest"
)

const (
	origin = "https://spotr.test"
	day    = 24 * time.Hour
)

// A rig is two replicas that take requests in turn, on a clock that only the test moves.
type rig struct {
	*instance.Instance // the first replica
	t                  *testing.T
	replicas           [2]http.Handler
	requests, elapsed  atomic.Int64

	mu      sync.Mutex
	mails   []mail.Message
	outage  error
	written bytes.Buffer // the log
}

func newRig(t *testing.T, settings signup.Settings) *rig {
	dir := t.TempDir()
	must.OK(t, instance.InitWith(t.Context(), dir, origin, storetest.Database(t)))
	r := &rig{t: t}
	settings.Mailer = r
	r.open(dir, &settings)
	return r
}

// open leaves sign-up off if there are no settings.
func (r *rig) open(dir string, settings *signup.Settings) {
	for i := range r.replicas {
		p := must.Get(instance.Open(r.t.Context(), dir, r.now, slog.New(slog.NewTextHandler(r, &slog.HandlerOptions{Level: slog.LevelDebug}))))
		r.t.Cleanup(func() { must.OK(r.t, p.Close()) })
		if settings != nil {
			must.OK(r.t, p.Signup.Configure(r.t.Context(), *settings))
		}
		r.Instance, r.replicas[i] = p, p.Server.ForBrowsers()
	}
}

func (r *rig) now() time.Time {
	return time.Date(2031, 3, 20, 12, 0, 0, 0, time.UTC).Add(time.Duration(r.elapsed.Load()))
}

func (r *rig) advance(d time.Duration) { r.elapsed.Add(int64(d)) }

func (r *rig) Write(line []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.written.Write(line)
}

func (r *rig) Send(_ context.Context, m mail.Message) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.outage == nil {
		r.mails = append(r.mails, m)
	}
	return r.outage
}

func (r *rig) serve(request *http.Request) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	r.replicas[r.requests.Add(1)%2].ServeHTTP(w, request)
	return w
}

type answer struct {
	Ticket, Invite, Code, Message string
	Enrolled                      bool
	RetryAfter                    int64 `json:"retry_after"`
}

// post comes from an address of its own, unless one is given.
func (r *rig) post(route string, body map[string]string, from ...string) (a answer) {
	request := httptest.NewRequest(http.MethodPost, origin+"/v1/signup/"+route, bytes.NewReader(must.Get(json.Marshal(body))))
	n := r.requests.Load()
	request.RemoteAddr = append(from, fmt.Sprintf("198.18.%d.%d:4000", n/256, n%256))[0]
	w := r.serve(request)
	must.Do(json.Unmarshal(w.Body.Bytes(), &a))
	if (w.Code == http.StatusOK) != (a.Code == "") {
		r.t.Errorf("%s gave the status %d with %+v", route, w.Code, a)
	}
	return a
}

func (r *rig) ask(address string, from ...string) answer {
	return r.post("email", map[string]string{"address": address}, from...)
}

func (r *rig) try(ticket, code string) answer {
	return r.post("code", map[string]string{"ticket": ticket, "code": code})
}

func (r *rig) reset(invite string) answer {
	return r.post("reset", map[string]string{"invite": invite})
}

// A proof is what a guest holds once their mail has come.
type proof struct{ ticket, code, invite string }

func (r *rig) mailed(address string) proof {
	r.t.Helper()
	a := r.ask(address)
	r.expect(address, a, "")
	text := r.mails[len(r.mails)-1].Text
	return proof{a.Ticket, regexp.MustCompile(`(?m)^\d{6}$`).FindString(text), regexp.MustCompile(`invite-\w+`).FindString(text)}
}

func (p proof) wrong() string { return string('0'+(p.code[0]-'0'+1)%10) + p.code[1:] }

func (r *rig) expect(what string, a answer, code string) {
	r.t.Helper()
	if a.Code != code {
		r.t.Fatalf("%s: got %+v, want the code %q", what, a, code)
	}
}

// A guest is a recovery code.
type guest struct {
	key    ed25519.PrivateKey
	holder *pass.Holder
}

func newGuest() guest {
	var seed [32]byte
	rand.Read(seed[:])
	return guest{ed25519.NewKeyFromSeed(seed[:]), pass.NewHolder(seed)}
}

// passes enrols too, if there is an invite.
func (r *rig) passes(g guest, invite string) error {
	claim := api.PassClaim{Commitment: g.holder.Commit()}
	if invite != "" {
		claim.Token = new(must.Get(trust.ParseInvite(origin + "/app/#" + invite)).Token)
	}
	_, err := r.Issuer.Passes(r.t.Context(), api.PassRequest{Account: wire.PublicKeyOf(g.key), Claim: wire.Sign(g.key, claim)})
	return err
}

func (r *rig) enrolled(invite string) guest {
	r.t.Helper()
	g := newGuest()
	must.OK(r.t, r.passes(g, invite))
	return g
}

func fragment(invite trust.Invite, err error) string {
	must.Do(err)
	return invite.Link()[len(origin+"/app/#"):]
}

// race runs n calls at once, and counts their results.
func race(n int, call func(int) string) map[string]int {
	results := make([]string, n)
	var racers sync.WaitGroup
	for i := range n {
		racers.Go(func() { results[i] = call(i) })
	}
	racers.Wait()
	counts := map[string]int{}
	for _, result := range results {
		counts[result]++
	}
	return counts
}
