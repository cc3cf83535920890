package https

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
)

func wantError(t *testing.T, what string, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("%s: got %v, want an error with %q", what, err, text)
	}
}

func newCA() (*ecdsa.PrivateKey, trust.Anchor) {
	key := must.Get(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	point := must.Get(key.PublicKey.Bytes())
	return key, trust.Anchor{CA: [33]byte(append([]byte{2 + point[64]&1}, point[1:33]...))}
}

// serve starts a provider on loopback that speaks TLS up to the given version.
func serve(t *testing.T, ca *ecdsa.PrivateKey, usage x509.ExtKeyUsage, version uint16) string {
	key, _ := newCA()
	leaf := &x509.Certificate{
		NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1), net.IPv6loopback},
		ExtKeyUsage: []x509.ExtKeyUsage{usage},
	}
	der := must.Get(x509.CreateCertificate(rand.Reader, leaf, RootTemplate(), key.Public(), ca))
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/moved":
			http.Redirect(w, r, "/", http.StatusTemporaryRedirect)
		case "/most":
			_, _ = w.Write(make([]byte, api.MaxResponse))
		case "/more":
			_, _ = w.Write(make([]byte, api.MaxResponse+1))
		default:
			fmt.Fprintf(w, "%s %s %s resumed=%v", r.Method, r.Header.Get("Content-Type"), must.Get(io.ReadAll(r.Body)), r.TLS.DidResume)
		}
	}))
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.TLS = &tls.Config{MaxVersion: version, Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: key}}}
	server.StartTLS()
	t.Cleanup(server.Close)
	return server.URL
}

func post(t *testing.T, config *tls.Config, provider, path string) (int, []byte, error) {
	client := NewClient(provider, config, new(net.Dialer).DialContext)
	defer client.Close()
	return client.Post(t.Context(), path, []byte("body"))
}

func TestPost(t *testing.T) {
	ca, anchor := newCA()
	config, provider := must.Get(Config(anchor)), serve(t, ca, x509.ExtKeyUsageServerAuth, tls.VersionTLS13)
	for range 2 {
		if _, body, err := post(t, config, provider, "/"); string(body) != "POST application/cbor body resumed=false" {
			t.Errorf("got %q, %v", body, err)
		}
	}
	if status, _, err := post(t, config, provider, "/moved"); status != http.StatusTemporaryRedirect {
		t.Errorf("a redirect: got %d, %v", status, err)
	}
	if _, body, err := post(t, config, provider, "/most"); len(body) != api.MaxResponse {
		t.Errorf("the largest answer: got %d bytes, %v", len(body), err)
	}
	_, _, err := post(t, config, provider, "/more")
	wantError(t, "a byte more", err, "too large")
}

func TestOnlyThePinnedProviderIsReached(t *testing.T) {
	ca, anchor := newCA()
	otherCA, _ := newCA()
	plain := httptest.NewServer(http.NotFoundHandler())
	defer plain.Close()
	for want, provider := range map[string]string{
		"unknown authority":      serve(t, otherCA, x509.ExtKeyUsageServerAuth, tls.VersionTLS13),
		"incompatible key usage": serve(t, ca, x509.ExtKeyUsageClientAuth, tls.VersionTLS13),
		"protocol version":       serve(t, ca, x509.ExtKeyUsageServerAuth, tls.VersionTLS12),
		"start with https":       plain.URL,
	} {
		_, _, err := post(t, must.Get(Config(anchor)), provider, "/")
		wantError(t, provider, err, want)
	}
	_, err := Config(trust.Anchor{})
	wantError(t, "an unset anchor", err, "no P-256 point")
}
