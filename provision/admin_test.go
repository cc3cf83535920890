package provision_test

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/server"
)

// listen runs serve on loopback until the test ends, and returns the address.
func listen(t *testing.T, serve func(context.Context, net.Listener) error) string {
	listener, served := must.Get(net.Listen("tcp", "127.0.0.1:0")), make(chan error)
	go func() { served <- serve(t.Context(), listener) }()
	t.Cleanup(func() { must.OK(t, <-served) })
	return listener.Addr().String()
}

func fetch(t *testing.T, config *tls.Config, url string) (int, string) {
	transport := &http.Transport{TLSClientConfig: config, DisableKeepAlives: true}
	response, err := transport.RoundTrip(must.Get(http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)))
	must.OK(t, err)
	defer response.Body.Close()
	return response.StatusCode, string(must.Get(io.ReadAll(response.Body)))
}

func TestAdminEndpoints(t *testing.T) {
	w := newWorld(t)
	provider := w.inside()
	w.address = listen(t, provider.Server.Serve)
	admin := "http://" + listen(t, provider.Server.ServeAdmin)

	d := w.newDevice()
	w.addVenue()
	passes, _ := w.passes(5)
	request := d.batch(card.NewCycleID(), passes)
	must.OK(t, errors.Join(errOf(d.open(request)), errOf(d.open(request))))
	refused(t, "a second batch", errOf(d.open(d.batch(request.Ref.Cycle, passes))), api.Conflict)
	for _, path := range []string{"/metrics", "/healthz", "/readyz", "/v/" + d.venue.String(), "/" + d.venue.String()} {
		if status, _ := fetch(t, w.tlsConfig(), "https://"+w.address+path); status != http.StatusNotFound {
			t.Errorf("the public listener answers %s with %d", path, status)
		}
	}

	_, metrics := fetch(t, nil, admin+"/metrics")
	for _, want := range []string{
		`spotr_requests_total{outcome="ok",route="POST ` + api.Open.Path + `"} 2`,
		`spotr_requests_total{outcome="` + string(api.Conflict) + `",route="POST ` + api.Open.Path + `"} 1`,
		`spotr_requests_total{outcome="refused",route="GET /v/{id}"} 1`,
		`spotr_openings_total 1`, `spotr_unpublished_cycles 1`, `spotr_venues{state="healthy"} 1`, `spotr_venues{state="waiting"} 1`, `spotr_venues{state="offline"} 0`,
		`spotr_web_certificates{state="missing"} 0`, `spotr_web_orders_total{outcome="failed"} 0`,
	} {
		if !strings.Contains(metrics, want+"\n") {
			t.Errorf("the metrics lack %s", want)
		}
	}
	if strings.Contains(metrics, d.venue.String()) {
		t.Error("the metrics name a venue")
	}

	for _, ready := range []int{http.StatusOK, http.StatusServiceUnavailable} {
		for path, want := range map[string]int{"/healthz": http.StatusOK, "/metrics": http.StatusOK, "/readyz": ready} {
			if status, _ := fetch(t, nil, admin+path); status != want {
				t.Errorf("%s gave %d, want %d", path, status, want)
			}
		}
		must.OK(t, provider.Close())
	}
}

// webPair returns a self-signed certificate and its key in PEM, and the settings
// of a browser that trusts it alone.
func webPair() (chain, key []byte, browser *tls.Config) {
	private := newKey()
	template := &x509.Certificate{DNSNames: []string{"provider.test"}, NotAfter: time.Now().Add(day)}
	der := must.Get(x509.CreateCertificate(rand.Reader, template, template, private.Public(), private))
	browser = &tls.Config{RootCAs: x509.NewCertPool(), ServerName: "provider.test", NextProtos: []string{"h2", "http/1.1"}}
	browser.RootCAs.AddCert(must.Get(x509.ParseCertificate(der)))
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must.Get(x509.MarshalPKCS8PrivateKey(private))}), browser
}

func TestBrowsersGetTheWebCertificate(t *testing.T) {
	w, dir := newWorld(t), t.TempDir()
	chainFile, keyFile := filepath.Join(dir, "chain.pem"), filepath.Join(dir, "key.pem")
	log := slog.New(slog.NewTextHandler(w.log, nil))
	fails(t, errOf(server.LoadWebCertificate(chainFile, keyFile, log)), "chain.pem")
	chain, key, first := webPair()
	must.OK(t, errors.Join(os.WriteFile(chainFile, chain, 0o600), os.WriteFile(keyFile, key, 0o600)))
	provider := w.inside()
	provider.Server.Web = must.Get(server.LoadWebCertificate(chainFile, keyFile, log))
	w.address = listen(t, provider.Server.Serve)
	visit := func(browser *tls.Config) error {
		conn, err := tls.Dial("tcp", w.address, browser)
		if err == nil {
			_ = conn.Close()
		}
		return err
	}
	await := func(what string, done func() bool) {
		for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(50 * time.Millisecond) {
			if time.Now().After(deadline) {
				t.Fatal("never saw", what)
			}
		}
	}
	must.OK(t, visit(first))
	w.newDevice() // It trusts only the fleet's CA.
	old := first.Clone()
	old.MaxVersion = tls.VersionTLS12
	fails(t, visit(old), "protocol version")

	chain, key, second := webPair()
	must.OK(t, os.WriteFile(chainFile, chain, 0o600))
	await("a warning about the half-renewed pair", func() bool {
		must.OK(t, visit(first))
		w.log.mu.Lock()
		defer w.log.mu.Unlock()
		return strings.Contains(string(w.log.text), "keeping the previous")
	})
	must.OK(t, os.WriteFile(keyFile, key, 0o600))
	await("the renewed certificate", func() bool { return visit(second) == nil })
}
