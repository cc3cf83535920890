// Package acmetest runs Pebble, an ACME server, in a test's process and on
// loopback. It validates DNS-01 challenges against a name server of its own, which
// takes RFC 2136 updates.
//
// Pebble dates certificates by the real clock, and leaves one goroutine behind:
// give Leak to goleak.
package acmetest

import (
	"crypto/x509"
	"encoding/pem"
	"errors"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/letsencrypt/pebble/v2/ca"
	"github.com/letsencrypt/pebble/v2/db"
	"github.com/letsencrypt/pebble/v2/va"
	"github.com/letsencrypt/pebble/v2/wfe"
	"go.uber.org/goleak"

	"github.com/spotr-project/spotr/provision"
)

const (
	// Domain is the one under which appliances are named.
	Domain = "at.venues.test"
	// Lifetime is that of every certificate.
	Lifetime = 9 * time.Hour
)

// Leak excuses the goroutine that Pebble cannot stop.
func Leak() goleak.Option {
	return goleak.IgnoreAnyFunction("github.com/letsencrypt/pebble/v2/va.VAImpl.processTasks")
}

// A CA lasts as long as its test.
type CA struct {
	// Root is the root of the certificates that it issues.
	Root *x509.Certificate
	DNS  *DNS

	directory, rootsFile string
	store                *db.MemoryStore
	down                 atomic.Bool
	orders               atomic.Int32
}

// Start returns a CA that is ready. It may be called from parallel tests.
func Start(t testing.TB) *CA {
	t.Helper()
	// Pebble has no other way to be told.
	//nolint:usetesting // t.Setenv forbids parallel tests.
	err := errors.Join(os.Setenv("PEBBLE_VA_NOSLEEP", "1"), os.Setenv("PEBBLE_WFE_NONCEREJECT", "0"),
		os.Setenv("PEBBLE_AUTHZREUSE", "0"), os.Unsetenv("PEBBLE_VA_ALWAYS_VALID"))
	if err != nil {
		t.Fatal(err)
	}
	c := &CA{DNS: StartDNS(t), store: db.NewMemoryStore()}
	quiet := log.New(io.Discard, "", 0)
	issuer := ca.New(quiet, c.store, "", "ecdsa", 0, 1, map[string]ca.Profile{"default": {ValidityPeriod: uint64(Lifetime / time.Second)}})
	validator := va.New(quiet, 0, 0, true, c.DNS.Address, c.store)
	front := wfe.New(quiet, c.store, validator, issuer, []string{"pebble.test"}, true, false, 0, 0)
	server := httptest.NewUnstartedServer(c.watch(front.Handler()))
	server.Config.ErrorLog = quiet
	server.StartTLS()
	t.Cleanup(server.Close)
	c.Root, c.directory = issuer.GetRootCert(0).Cert, server.URL+wfe.DirectoryPath
	c.rootsFile = write(t, "acme-roots.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}))
	return c
}

func (c *CA) watch(pebble http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if c.down.Load() {
			http.Error(w, "down for maintenance", http.StatusServiceUnavailable)
			return
		}
		pebble.ServeHTTP(w, r)
		switch path := r.URL.Path; {
		case path == "/order-plz":
			c.orders.Add(1)
		case strings.HasPrefix(path, "/chalZ/"), strings.HasPrefix(path, "/finalize-order/"):
			// Pebble works on after it answers, and a client that asks too soon waits a second.
			time.Sleep(20 * time.Millisecond)
		}
	})
}

// Certificates is the value for provision.Options.
func (c *CA) Certificates() *provision.Certificates {
	return &provision.Certificates{
		Domain: Domain, Directory: c.directory, Contact: "staff@provider.test", AgreeTerms: true, RootsFile: c.rootsFile,
		DNSServer: c.DNS.Address, TSIGKeyFile: c.DNS.KeyFile,
	}
}

// Flags says the same to spotr-provider serve.
func (c *CA) Flags() []string {
	s := c.Certificates()
	return []string{
		"--venue-domain", s.Domain, "--acme-directory", s.Directory, "--acme-contact", s.Contact, "--acme-agree-terms",
		"--acme-roots", s.RootsFile, "--dns-server", s.DNSServer, "--dns-tsig-key", s.TSIGKeyFile,
	}
}

// Roots holds Root alone.
func (c *CA) Roots() *x509.CertPool {
	pool := x509.NewCertPool()
	pool.AddCert(c.Root)
	return pool
}

// SetDown makes the CA answer 503 to everything, or work again.
func (c *CA) SetDown(down bool) { c.down.Store(down) }

// Orders counts the requests for a new order.
func (c *CA) Orders() int { return int(c.orders.Load()) }

// Revoked reports whether the CA has revoked a certificate.
func (c *CA) Revoked(leaf *x509.Certificate) bool {
	return c.store.GetRevokedCertificateByDER(leaf.Raw) != nil
}

func write(t testing.TB, name string, data []byte) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
