package certtest

import (
	"context"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/https"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/test/rig/acmetest"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

const (
	providerURL = "https://provider.test"
	patience    = 30 * time.Second
	// settle is longer than the provider's pause between looks for work.
	settle = 1300 * time.Millisecond
)

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for start := time.Now(); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Since(start) > patience {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// A fleet is a provider on loopback, whose clock the test can put forward.
type fleet struct {
	*provision.Provider
	t            *testing.T
	ca           *acmetest.CA
	dir, address string
	ahead        *atomic.Int64
	stop         func()
}

// newFleet serves nothing yet.
func newFleet(t *testing.T) *fleet {
	f := &fleet{t: t, ca: acmetest.Start(t), dir: t.TempDir(), ahead: new(atomic.Int64)}
	must.OK(t, provision.Init(t.Context(), f.dir, providerURL))
	return f
}

func started(t *testing.T) *fleet {
	f := newFleet(t)
	return f.replica(f.ca.Certificates())
}

// replica serves f's directory from a Provider that shares no memory with it.
func (f fleet) replica(certificates *provision.Certificates) *fleet {
	options := provision.Options{Now: f.now, Certificates: certificates, Log: slog.New(slog.NewTextHandler(f.t.Output(), nil))}
	f.Provider = must.Get(provision.Open(f.t.Context(), f.dir, options))
	listener := must.Get(net.Listen("tcp", "127.0.0.1:0"))
	f.address = listener.Addr().String()
	ctx, cancel := context.WithCancel(context.Background())
	served := make(chan error)
	go func() { served <- f.Serve(ctx, listener) }()
	f.stop = sync.OnceFunc(func() {
		cancel()
		if err := errors.Join(<-served, f.Close()); err != nil {
			f.t.Error(err)
		}
	})
	f.t.Cleanup(f.stop)
	return &f
}

func (f fleet) now() time.Time          { return time.Now().Add(time.Duration(f.ahead.Load())) }
func (f fleet) advance(d time.Duration) { f.ahead.Add(int64(d)) }

// page returns a page of the console, from a process that has no settings.
func (f fleet) page(path string) string {
	other := must.Get(provision.Open(f.t.Context(), f.dir, provision.Options{Now: f.now}))
	defer other.Close()
	site := httptest.NewServer(other.Pages())
	defer site.Close()
	client := site.Client()
	client.Jar = must.Get(cookiejar.New(nil))
	fetch := func(method, path string) string {
		response, err := client.Do(must.Get(http.NewRequestWithContext(f.t.Context(), method, site.URL+path, nil)))
		must.OK(f.t, err)
		defer response.Body.Close()
		return string(must.Get(io.ReadAll(response.Body)))
	}
	link := must.Get(other.InviteStaff(f.t.Context(), "ann"))
	fetch(http.MethodPost, link)
	return fetch(http.MethodGet, path)
}

// A device plays the appliance.
type device struct {
	*fleet
	venue    card.VenueID
	host     string
	identity tls.Certificate
	key      *ecdsa.PrivateKey
}

func newKey() *ecdsa.PrivateKey { return must.Get(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)) }

func (f *fleet) newDevice() *device {
	_, file, err := f.AddVenue(f.t.Context(), provision.VenueSpec{Name: "Corner Café"})
	must.OK(f.t, err)
	return f.install(file)
}

// install enrols and syncs a new device.
func (f *fleet) install(file setup.File) *device {
	var seed [32]byte
	rand.Read(seed[:])
	key := ed25519.NewKeyFromSeed(seed[:])
	own := must.Get(x509.CreateCertificate(rand.Reader, &x509.Certificate{}, https.RootTemplate(), key.Public(), key))
	d := &device{fleet: f, key: newKey(), identity: tls.Certificate{Certificate: [][]byte{own}, PrivateKey: key}}
	credential := must.Get(call(d, api.Enroll, api.EnrollRequest{
		Token: must.Get(trust.ParseToken(file.Token)), Signing: wire.PublicKeyOf(key), Half: sealed.NewSecret(seed).Half(card.VenueRole()),
	}))
	d.venue, d.identity.Certificate[0] = credential.Venue, credential.Certificate
	d.sync()
	return d
}

func call[Request, Response any](d *device, route api.Route[Request, Response], request Request) (Response, error) {
	config := must.Get(https.Config(d.Anchor()))
	config.Time, config.Certificates = d.now, []tls.Certificate{d.identity}
	config.ServerName = strings.TrimPrefix(providerURL, "https://")
	client := https.NewClient(providerURL, config, func(context.Context, string, string) (net.Conn, error) { return net.Dial("tcp", d.address) })
	defer client.Close()
	return route.Call(d.t.Context(), client, request)
}

func (d *device) sync() { d.host = must.Get(call(d, api.Sync, api.SyncRequest{Venue: d.venue})).Host }

func (d *device) askFor(names ...string) (api.WebCertificateResponse, error) {
	csr := must.Get(x509.CreateCertificateRequest(rand.Reader, &x509.CertificateRequest{DNSNames: names}, d.key))
	return call(d, api.WebCertificate, api.WebCertificateRequest{CSR: csr})
}

func (d *device) ask() api.WebCertificateResponse {
	d.t.Helper()
	response, err := d.askFor(d.host)
	must.OK(d.t, err)
	return response
}

// certificate waits for one that is not old, and checks it as a browser would.
func (d *device) certificate(old *x509.Certificate) (leaf *x509.Certificate) {
	d.t.Helper()
	var chain [][]byte
	eventually(d.t, "a certificate", func() bool {
		if chain = d.ask().Chain; len(chain) > 0 {
			leaf = must.Get(x509.ParseCertificate(chain[0]))
		}
		return leaf != nil && !leaf.Equal(old)
	})
	between := x509.NewCertPool()
	for _, der := range chain[1:] {
		between.AddCert(must.Get(x509.ParseCertificate(der)))
	}
	_, err := leaf.Verify(x509.VerifyOptions{DNSName: d.host, Roots: d.ca.Roots(), Intermediates: between})
	must.OK(d.t, err)
	if !d.key.PublicKey.Equal(leaf.PublicKey) {
		d.t.Fatal("the certificate is for another key")
	}
	return leaf
}

// problem waits until the device is told one that has these words.
func (d *device) problem(words string) (response api.WebCertificateResponse) {
	d.t.Helper()
	eventually(d.t, "the problem "+words, func() bool {
		response = d.ask()
		return strings.Contains(response.Problem, words)
	})
	return response
}

func (d *device) consoleSays(phrases ...string) {
	d.t.Helper()
	page := d.page("/staff/venues/" + d.venue.String())
	for _, phrase := range phrases {
		if !strings.Contains(page, phrase) {
			d.t.Errorf("the console lacks %q:\n%s", phrase, page)
		}
	}
}

func (f fleet) wantOrders(want int) {
	f.t.Helper()
	if got := f.ca.Orders(); got != want {
		f.t.Errorf("the CA has had %d orders, want %d", got, want)
	}
}
