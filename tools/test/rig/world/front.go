package world

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"io"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/https"
)

// An answerer returns the status and the body for a request's body.
type answerer func(ctx context.Context, provider api.Transport, body []byte) (int, []byte, error)

// A front stands at a provider's address, with a certificate from its CA. It
// passes each request on under the caller's own certificate, so the provider
// still decides who may do what.
type front struct {
	p      *Provider
	keys   ProviderKeys
	behind string // where the provider listens
	server *process

	mu     sync.Mutex
	routes map[string]answerer
}

func (p *Provider) inFront() *front {
	p.w.t.Helper()
	if p.front == nil {
		running := p.server != nil
		p.Stop()
		p.front = &front{p: p, keys: p.Keys(), behind: "behind-" + p.Address, routes: map[string]answerer{}}
		if running {
			p.Start()
		}
	}
	return p.front
}

func (f *front) route(path string, answer answerer) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.routes[path] = answer
}

func (f *front) start() {
	config := &tls.Config{
		MinVersion: tls.VersionTLS13, NextProtos: []string{"http/1.1"},
		ClientAuth: tls.RequestClientCert, GetCertificate: f.certificate,
	}
	f.server = f.p.w.serve(tls.NewListener(f.p.w.Net.Listen(f.p.Address), config), f)
}

func (f *front) certificate(hello *tls.ClientHelloInfo) (*tls.Certificate, error) {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	if err != nil {
		return nil, err
	}
	now := f.p.Clock.Now()
	template := &x509.Certificate{DNSNames: []string{hello.ServerName}, NotBefore: now.Add(-time.Hour), NotAfter: now.Add(30 * Day)}
	der, err := x509.CreateCertificate(rand.Reader, template, https.RootTemplate(), public, f.keys.ca)
	return &tls.Certificate{Certificate: [][]byte{der}, PrivateKey: private}, err
}

func (f *front) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	status, body, err := f.forward(r)
	if err != nil {
		panic(http.ErrAbortHandler)
	}
	w.WriteHeader(status)
	_, _ = w.Write(body)
}

func (f *front) forward(r *http.Request) (int, []byte, error) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return 0, nil, err
	}
	config, err := https.Config(f.p.Anchor())
	if err != nil {
		return 0, nil, err
	}
	config.Time = f.p.Clock.Now
	if chain := r.TLS.PeerCertificates; len(chain) > 0 {
		public, _ := chain[0].PublicKey.(ed25519.PublicKey)
		config.Certificates = []tls.Certificate{{Certificate: [][]byte{chain[0].Raw}, PrivateKey: f.p.w.tlsKey(public)}}
	}
	provider := https.NewClient("https://"+f.p.Address, config, func(ctx context.Context, network, _ string) (net.Conn, error) {
		return f.p.w.Net.Dialer("front.test")(ctx, network, f.behind)
	})
	defer provider.Close()

	f.mu.Lock()
	answer := f.routes[r.URL.Path]
	f.mu.Unlock()
	if answer == nil {
		return provider.Post(r.Context(), r.URL.Path, body)
	}
	return answer(r.Context(), provider, body)
}

// serve runs an HTTP server, whose requests' contexts end when it is stopped.
func (w *World) serve(listener net.Listener, handler http.Handler) *process {
	return w.start(func(ctx context.Context) error {
		server := &http.Server{
			Handler:     handler,
			BaseContext: func(net.Listener) context.Context { return ctx },
			ErrorLog:    slog.NewLogLogger(slog.DiscardHandler, slog.LevelError),
		}
		context.AfterFunc(ctx, func() { _ = server.Close() })
		if err := server.Serve(listener); ctx.Err() == nil {
			return err
		}
		return nil
	})
}
