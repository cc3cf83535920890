package provision_test

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/https"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/provision/internal/instance"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/storetest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	providerURL = "https://provider.test"
	day         = 24 * time.Hour
)

var (
	epoch = time.Date(2031, 3, 20, 12, 0, 0, 0, time.UTC)
	drink = schema.Schema{Dimensions: []schema.Dimension{{Name: "drink", Kind: schema.Categories, Values: []string{"tea", "coffee"}}}}
)

func errOf[T any](_ T, err error) error { return err }

func refused(t *testing.T, what string, err error, want api.Code) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Errorf("%s: got %v, want the code %q", what, err, want)
	}
}

// A world is a provider that serves on loopback, with a clock that only the
// test moves.
type world struct {
	*provision.Provider
	t       *testing.T
	dir     string
	address string
	elapsed *atomic.Int64
	log     *logBuffer
	stop    func()
}

type logBuffer struct {
	mu   sync.Mutex
	text []byte
}

func (b *logBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.text = append(b.text, p...)
	return len(p), nil
}

func newWorld(t *testing.T) *world {
	w := &world{t: t, dir: filepath.Join(t.TempDir(), "a dir?mode=ro#%41é"), elapsed: new(atomic.Int64), log: new(logBuffer)}
	must.OK(t, instance.InitWith(t.Context(), w.dir, providerURL, storetest.Database(t)))
	return w.replica()
}

// replica serves the same database from a Provider that shares no memory with w.
// With PostgreSQL it has its own copy of the directory.
func (w world) replica() *world {
	if errOf(os.Stat(filepath.Join(w.dir, "database.url"))) == nil && w.Provider != nil {
		original := os.DirFS(w.dir)
		w.dir = w.t.TempDir()
		must.OK(w.t, os.CopyFS(w.dir, original))
	}
	log := slog.New(slog.NewTextHandler(w.log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	w.Provider = must.Get(provision.Open(w.t.Context(), w.dir, provision.Options{Now: w.now, Log: log}))
	listener := must.Get(net.Listen("tcp", "127.0.0.1:0"))
	w.address = listener.Addr().String()
	ctx, cancel := context.WithCancel(context.Background())
	served := make(chan error)
	go func() { served <- w.Serve(ctx, listener) }()
	w.stop = sync.OnceFunc(func() {
		cancel()
		if err := errors.Join(<-served, w.Close()); err != nil {
			w.t.Error(err)
		}
	})
	w.t.Cleanup(w.stop)
	return &w
}

func (w world) now() time.Time          { return epoch.Add(time.Duration(w.elapsed.Load())) }
func (w world) advance(d time.Duration) { w.elapsed.Add(int64(d)) }

func (w world) tlsConfig(certificates ...tls.Certificate) *tls.Config {
	config := must.Get(https.Config(w.Anchor()))
	config.ServerName, config.Time, config.Certificates = "provider.test", w.now, certificates
	return config
}

// A client counts the connections that it makes.
type client struct {
	*https.Client
	dials atomic.Int32
}

func (w world) client(certificates ...tls.Certificate) *client {
	c := new(client)
	c.Client = https.NewClient(providerURL, w.tlsConfig(certificates...), func(context.Context, string, string) (net.Conn, error) {
		c.dials.Add(1)
		return net.Dial("tcp", w.address)
	})
	w.t.Cleanup(c.Close)
	return c
}

func (w world) venue(id card.VenueID) provision.Venue {
	venues := must.Get(w.Venues(w.t.Context()))
	return venues[slices.IndexFunc(venues, func(v provision.Venue) bool { return v.ID == id })]
}

// A device plays the appliance.
type device struct {
	w            *world
	key, signing ed25519.PrivateKey
	secret       *sealed.Secret
	certificate  tls.Certificate
	link         *client
	venue        card.VenueID
	card         *card.Verified
	// newest is the version of terms that it says it reads.
	newest uint8
}

func randomSeed() (seed [32]byte) {
	rand.Read(seed[:])
	return seed
}

func newKey() ed25519.PrivateKey {
	seed := randomSeed()
	return ed25519.NewKeyFromSeed(seed[:])
}

// blankDevice has keys and a self-signed certificate that is right in all else.
func (w *world) blankDevice() *device {
	d := &device{w: w, key: newKey(), signing: newKey(), secret: sealed.NewSecret(randomSeed())}
	template := &x509.Certificate{NotBefore: epoch.Add(-day), NotAfter: epoch.Add(day), ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth}}
	d.use(must.Get(x509.CreateCertificate(rand.Reader, template, https.RootTemplate(), d.key.Public(), d.key)))
	return d
}

func (d *device) use(certificate []byte) {
	d.certificate = tls.Certificate{Certificate: [][]byte{certificate}, PrivateKey: d.key}
	d.link = d.w.client(d.certificate)
}

func (d *device) enrollRequest(file setup.File) api.EnrollRequest {
	return api.EnrollRequest{Token: must.Get(trust.ParseToken(file.Token)), Signing: wire.PublicKeyOf(d.signing), Half: d.secret.Half(card.VenueRole())}
}

func (d *device) enroll(file setup.File) (api.Credential, error) {
	return api.Enroll.Call(d.w.t.Context(), d.link, d.enrollRequest(file))
}

func (d *device) sync() error {
	response, err := api.Sync.Call(d.w.t.Context(), d.link, api.SyncRequest{Venue: d.venue, Version: "1.2\x1b[2J", NewestTerms: d.newest})
	if err == nil {
		d.card, err = card.Verify(response.Card, d.w.Anchor().Signing)
	}
	return err
}

func (w *world) addVenue() (card.VenueID, setup.File) {
	id, file, err := w.AddVenue(w.t.Context(), provision.VenueSpec{Name: "Café", K: 5, Schema: drink})
	must.OK(w.t, err)
	return id, file
}

// install enrols and syncs a new device.
func (w *world) install(file setup.File) *device {
	d := w.blankDevice()
	credential := must.Get(d.enroll(file))
	d.venue = credential.Venue
	d.use(credential.Certificate)
	must.OK(w.t, d.sync())
	return d
}

func (w *world) newDevice() *device {
	_, file := w.addVenue()
	return w.install(file)
}

// batch has the i-th pass choose tea if i is even, and else coffee.
func (d *device) batch(cycle card.CycleID, passes []*pass.Pass) api.OpenRequest {
	request := api.OpenRequest{Ref: api.CycleRef{Venue: d.venue, Terms: d.card.Terms.ID(), Cycle: cycle}}
	for i, p := range passes {
		request.Batch = append(request.Batch, must.Get(submission.InCycle(d.card.Terms, cycle).Make(p, submission.StampOf(p.Tag(pass.CycleScope(d.venue, cycle))), []int{i % 2})))
	}
	slices.SortFunc(request.Batch, func(a, b submission.Submission) int { return bytes.Compare(a.Showing.Tag[:], b.Showing.Tag[:]) })
	return request
}

func (d *device) open(request api.OpenRequest) (api.OpenResponse, error) {
	return api.Open.Call(d.w.t.Context(), d.link, request)
}

func (d *device) evidence(secret *sealed.Secret, answer api.OpenResponse) []byte {
	sum := must.Get(sealed.ParseSum(must.Get(answer.Tally.Open(d.w.Anchor().Signing)).Counters))
	return wire.Encode(record.Shares{Venue: secret.Share(sum, answer.Tally.Digest()), Provider: answer.Share})
}

func (d *device) decrypt(answer api.OpenResponse) record.Record {
	return must.Get(record.New(d.card.Terms.Terms, answer.Tally, d.evidence(d.secret, answer), d.w.Anchor().Signing)).Record
}

func (d *device) publish(r record.Record) error {
	return errOf(api.Publish.Call(d.w.t.Context(), d.link, r))
}

func (d *device) abandon(ref api.CycleRef) error {
	return errOf(api.Abandon.Call(d.w.t.Context(), d.link, api.AbandonRequest{Ref: ref, Guests: 3, Reason: "lost"}))
}

// A guest is an account key and a holder.
type guest struct {
	key    ed25519.PrivateKey
	holder *pass.Holder
}

func newGuest() guest { return guest{newKey(), pass.NewHolder(randomSeed())} }

func (g guest) request(token *trust.Token) api.PassRequest {
	return api.PassRequest{Account: wire.PublicKeyOf(g.key), Claim: wire.Sign(g.key, api.PassClaim{Commitment: g.holder.Commit(), Token: token})}
}

func (w world) ask(g guest, token *trust.Token) ([]pass.Grant, error) {
	c := w.client()
	defer c.Close()
	response, err := api.Passes.Call(w.t.Context(), c, g.request(token))
	return response.Grants, err
}

func (w world) invite(account string) *trust.Token {
	return new(must.Get(w.InviteGuest(w.t.Context(), account)).Token)
}

// passes enrols n guests, and returns their passes for this month and the next.
func (w world) passes(n int) (this, next []*pass.Pass) {
	for range n {
		g := newGuest()
		grants := must.Get(w.ask(g, w.invite(fmt.Sprintf("%x", wire.PublicKeyOf(g.key)))))
		this, next = append(this, must.Get(g.holder.Accept(grants[0]))), append(next, must.Get(g.holder.Accept(grants[1])))
	}
	return this, next
}

const racers = 4

// race runs its calls at once and returns their errors.
func race(call func(i int) error) []error {
	errs := make([]error, racers)
	var calls sync.WaitGroup
	for i := range racers {
		calls.Go(func() { errs[i] = call(i) })
	}
	calls.Wait()
	return errs
}

// oneWinner returns the index of the only call that was not refused with code.
func oneWinner(t *testing.T, errs []error, code api.Code) int {
	t.Helper()
	winner := slices.Index(errs, nil)
	if winner < 0 {
		t.Fatalf("nobody won: %v", errs)
	}
	for i, err := range errs {
		if i != winner {
			refused(t, "a loser of the race", err, code)
		}
	}
	return winner
}
