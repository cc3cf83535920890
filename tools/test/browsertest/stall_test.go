//go:build browser

package browsertest

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/socket"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// A street is a provider, the phone of a woman of 34 who has joined it, and any number of stalls.
type street struct {
	phone
	site    *site
	signing ed25519.PrivateKey
	grants  []pass.Grant
}

func newStreet(t *testing.T) street {
	t.Helper()
	return streetOf(t, newSite(t))
}

func streetOf(t *testing.T, provider *site) street {
	t.Helper()
	s := street{phone: newPhone(t), site: provider}
	s.join(s.site.invite(t), "34", "female")
	var keys struct{ Signing []byte }
	must.OK(t, json.Unmarshal(must.Get(os.ReadFile(filepath.Join(s.site.dir, "keys.json"))), &keys))
	s.signing = ed25519.NewKeyFromSeed(keys.Signing)
	for _, blob := range s.saved().Passes {
		s.grants = append(s.grants, must.Get(wire.Decode[pass.Grant](blob)))
	}
	return s
}

// savedState is the part of a phone's storage that tests look at.
type savedState struct {
	Passes  [][]byte
	Profile schema.Profile
	Draws   map[string][]json.RawMessage
}

func (p phone) saved() (state savedState) {
	p.t.Helper()
	must.OK(p.t, json.Unmarshal([]byte(p.stored("")), &state))
	return state
}

// A stall stands in for a venue's device. It has any terms that a test gives it, skips
// Spoter, gives a receipt for whatever ballot comes, and counts what it sees.
type stall struct {
	link   string
	terms  card.Terms
	totals schema.Histogram
	// beforeAsk, if set, is called when a guest is ready to be asked for a ballot.
	beforeAsk                func()
	sessions, ballots, stats atomic.Int32

	device ed25519.PrivateKey
	card   card.Signed
}

// stall opens a new venue, or with a change to its id, poses as an old one.
func (s street) stall(level deniable.Level, asks schema.Schema, changes ...func(*stall)) *stall {
	v := &stall{terms: card.Terms{Version: card.TermsVersion2, Schema: asks, K: card.MinK, Suite: card.Sealed, Level: level}}
	rand.Read(v.terms.Venue[:])
	_, v.device, _ = ed25519.GenerateKey(nil) // The system's source does not fail.
	for _, change := range changes {
		change(v)
	}
	v.terms.VenueHalf = sealed.NewSecret([32]byte{1}).Half(card.VenueRole())
	v.terms.ProviderHalf = sealed.NewSecret([32]byte{2}).Half(card.ProviderRole(v.terms.Venue, v.terms.VenueHalf))
	today := pass.DayOf(time.Now())
	c := card.Card{Terms: v.terms, Name: "Market Stall", Device: wire.PublicKeyOf(v.device), From: today, Until: today + 1}
	for _, grant := range s.grants {
		if grant.Month >= c.From.Month() && grant.Month <= c.Until.Month() {
			c.Issuers = append(c.Issuers, grant.Key)
		}
	}
	v.card = wire.Sign(s.signing, c)
	server := httptest.NewServer(v)
	s.t.Cleanup(server.Close)
	v.link = s.site.url + "/app/#at=" + server.Listener.Addr().String()
	return v
}

func (v *stall) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.URL.Path == session.StatsPath {
		v.stats.Add(1)
		w.Header().Set("Access-Control-Allow-Origin", "*")
		_ = json.NewEncoder(w).Encode(v.totals) // An error means that the phone left.
		return
	}
	v.sessions.Add(1)
	if ws, err := websocket.Accept(w, r, &websocket.AcceptOptions{OriginPatterns: []string{"127.0.0.1:*"}}); err == nil {
		conn := socket.New(ws, session.MaxFrame)
		defer conn.Close()
		v.talk(r.Context(), conn)
	}
}

func (v *stall) talk(ctx context.Context, conn wire.Conn) {
	first, err := session.ReceiveFrame(ctx, conn)
	if err != nil {
		return
	}
	hello, _ := wire.Unpack[session.Hello](first) // The guest refuses an offer with a wrong nonce.
	if recall, err := wire.Unpack[session.Recall](first); err == nil {
		hello.Nonce = recall.Nonce // A whole offer answers it too.
	}
	cycle := card.NewCycleID()
	opening := wire.Sign(v.device, session.Opening{GuestNonce: hello.Nonce, Card: v.card.Digest(), Cycle: cycle})
	if _, err := reply[session.Commit](ctx, conn, session.Offer{Card: v.card, Opening: opening}); err != nil {
		return
	}
	if v.beforeAsk != nil {
		v.beforeAsk()
	}
	turn := wire.Sign(v.device, session.Turn{Session: opening.Digest(), Terms: v.terms.ID(), Cycle: cycle})
	submit, err := reply[session.Submit](ctx, conn, session.Ask{Turn: turn})
	if err != nil {
		return
	}
	v.ballots.Add(1)
	receipt := wire.Sign(v.device, session.Receipt{Venue: v.terms.Venue, Cycle: cycle, Tag: submit.Submission.Showing.Tag})
	_, _ = reply[session.Hello](ctx, conn, session.Done{Receipt: receipt}) // The guest hangs up.
}

func reply[Reply, M wire.Message](ctx context.Context, conn wire.Conn, m M) (got Reply, _ error) {
	if err := conn.Send(ctx, wire.Pack(m)); err != nil {
		return got, err
	}
	return session.Receive[Reply](ctx, conn)
}

// arrive opens a stall's link, and waits for its questions.
func (p phone) arrive(v *stall) {
	p.t.Helper()
	p.launch(v.link)
	p.reach("consent")
}

// tomorrow makes every receipt a day older, so that the phone may check in again.
func (p phone) tomorrow() {
	p.t.Helper()
	p.stored(`for (const r of state.receipts) r.day = new Date(Date.parse(r.day) - 864e5).toISOString().slice(0, 10)`)
}

// agesAround asks for the age in a form of its own.
func agesAround(edge schema.Edge) schema.Schema {
	return schema.Schema{Dimensions: []schema.Dimension{{Name: "age", Kind: schema.Ranges, Edges: []schema.Edge{edge * schema.Unit}}}}
}
