package provision_test

import (
	"bufio"
	"bytes"
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/https"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/provision/internal/must"
)

func TestTimeIsSigned(t *testing.T) {
	w := newWorld(t)
	// The server's certificate follows the clock both ways.
	for _, step := range []time.Duration{0, 40 * day, -2 * day} {
		w.advance(step)
		nonce := randomSeed()
		stamp := must.Get(must.Get(api.Time.Call(t.Context(), w.client(), api.TimeRequest{Nonce: nonce})).Open(w.Anchor().Signing))
		if stamp.Nonce != nonce || stamp.UnixMilli != w.now().UnixMilli() {
			t.Errorf("got %+v", stamp)
		}
	}
}

func TestHandshake(t *testing.T) {
	w := newWorld(t)
	old := w.tlsConfig()
	old.MinVersion, old.MaxVersion = tls.VersionTLS12, tls.VersionTLS12
	if conn, err := tls.Dial("tcp", w.address, old); err == nil {
		conn.Close()
		t.Error("TLS 1.2 was accepted")
	}

	for first, wantAsked := range map[string]bool{https.Protocol: true, "h2": false} {
		config, asked := w.tlsConfig(), false
		config.NextProtos = []string{first, "http/1.1"}
		config.ClientSessionCache = tls.NewLRUClientSessionCache(1)
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
			asked = true
			return new(tls.Certificate), nil
		}
		conn := must.Get(tls.Dial("tcp", w.address, config))
		refused(t, "an empty body", post(conn, api.Time.Path, "Content-Length: 0", ""), api.Invalid)
		_, ticket := config.ClientSessionCache.Get(config.ServerName)
		if protocol := conn.ConnectionState().NegotiatedProtocol; asked != wantAsked || ticket || protocol != "http/1.1" {
			t.Errorf("offering %s: asked for a certificate %t, ticket %t, protocol %q", first, asked, ticket, protocol)
		}
		conn.Close()
	}

	w.stop()
	if log := string(w.log.text); !strings.Contains(log, "request refused") || strings.Contains(log, "127.0.0.1") {
		t.Errorf("the log should have refusals and no address:\n%s", log)
	}
}

// post sends a request as it is given, and returns the refusal.
func post(conn net.Conn, path, header, body string) error {
	fmt.Fprintf(conn, "POST %s HTTP/1.1\r\nHost: provider.test\r\n%s\r\n\r\n%s", path, header, body)
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	refusal, err := wire.Decode[api.Error](must.Get(io.ReadAll(response.Body)))
	if err != nil {
		return err
	}
	return &refusal
}

func TestBadBodies(t *testing.T) {
	w := newWorld(t)
	d := w.newDevice()
	raw := func(certificate tls.Certificate, path, header, body string) error {
		conn := must.Get(tls.Dial("tcp", w.address, w.tlsConfig(certificate)))
		defer conn.Close()
		return post(conn, path, header, body)
	}
	length := func(n int64) string { return fmt.Sprint("Content-Length: ", n) }

	for path, limit := range map[string]int64{
		api.Time.Path: api.Time.MaxRequest, api.Passes.Path: api.Passes.MaxRequest, api.Enroll.Path: api.Enroll.MaxRequest,
		api.Renew.Path: api.Renew.MaxRequest, api.Sync.Path: api.Sync.MaxRequest, api.Open.Path: api.Open.MaxRequest,
		api.Publish.Path: api.Publish.MaxRequest, api.Abandon.Path: api.Abandon.MaxRequest,
	} {
		refused(t, path+", announced and never sent", raw(d.certificate, path, length(limit+1), ""), api.TooLarge)
		for _, body := range []string{"{}", "\xa1\x01", "\xa0\x00", "\x9b\xff\xff\xff\xff\xff\xff\xff\xff"} {
			refused(t, fmt.Sprintf("%s, %q", path, body), raw(d.certificate, path, length(int64(len(body))), body), api.Invalid)
		}
	}
	chunks := "200\r\n" + strings.Repeat("x", 0x200) + "\r\n0\r\n\r\n"
	refused(t, "chunks over the limit", raw(d.certificate, api.Time.Path, "Transfer-Encoding: chunked", chunks), api.TooLarge)
	refused(t, "a stranger's batch, never sent", raw(w.blankDevice().certificate, api.Open.Path, length(api.Open.MaxRequest), ""), api.Unknown)
	must.OK(t, d.sync())
}

// pipes is a listener in memory.
type pipes struct {
	conns  chan net.Conn
	closed chan struct{}
	once   sync.Once
}

func (p *pipes) Addr() net.Addr { return &net.UnixAddr{Name: "pipes"} }

func (p *pipes) Close() error {
	p.once.Do(func() { close(p.closed) })
	return nil
}

func (p *pipes) Accept() (net.Conn, error) {
	select {
	case conn := <-p.conns:
		return conn, nil
	case <-p.closed:
		return nil, net.ErrClosed
	}
}

func (p *pipes) dial() net.Conn {
	near, far := net.Pipe()
	p.conns <- far
	return near
}

// The bubble fails the test if any goroutine outlives Serve and Close.
func TestSlowClientsHoldNothingUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		must.OK(t, provision.Init(t.Context(), dir, providerURL))
		p := must.Get(provision.Open(t.Context(), dir, provision.Options{}))
		defer p.Close()
		listener := &pipes{conns: make(chan net.Conn), closed: make(chan struct{})}
		ctx, cancel := context.WithCancel(t.Context())
		served := make(chan error)
		go func() { served <- p.Serve(ctx, listener) }()

		config := must.Get(https.Config(p.Anchor()))
		config.ServerName = "provider.test"
		body := wire.Encode(api.TimeRequest{})
		halfSent := func() net.Conn {
			conn := tls.Client(listener.dial(), config)
			must.Get(fmt.Fprintf(conn, "POST %s HTTP/1.1\r\nHost: x\r\nContent-Length: %d\r\n\r\n", api.Time.Path, len(body)))
			return conn
		}
		for _, dial := range []func() net.Conn{listener.dial, halfSent} {
			start := time.Now()
			_, _ = io.ReadAll(dial())
			if held := time.Since(start); held > time.Minute {
				t.Errorf("a silent client was kept for %s", held)
			}
		}

		listener.dial()
		halfSent()
		running := halfSent()
		synctest.Wait()
		cancel()
		start := time.Now()
		synctest.Wait()
		must.Get(running.Write(body))
		if answer, _ := io.ReadAll(running); !bytes.HasPrefix(answer, []byte("HTTP/1.1 200")) {
			t.Errorf("a running request got %q", answer)
		}
		must.OK(t, <-served)
		if took := time.Since(start); took != 5*time.Second {
			t.Errorf("stopping took %s by the bubble's clock", took)
		}
	})
}
