//go:build browser

package browsertest

import (
	"bufio"
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"io"
	"net"
	"net/http"
	"os"
	"slices"
	"sync"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// A network is what one phone can reach: the provider over mobile data, or the appliance,
// on the poster's port 443, over a Wi-Fi with no internet. It holds the provider's web
// key, and notes all that the provider is told.
type network struct {
	t     testing.TB
	fleet *fleet
	// toProvider and toVenue are the HOST:PORT of each route. The proxy leads to those
	// two alone, for a browser that cannot be told how to resolve names.
	toProvider, toVenue, proxy string

	running sync.WaitGroup

	mu     sync.Mutex
	onWiFi bool
	joined context.Context // ends when the phone leaves this network
	leave  context.CancelFunc
	told   []*bytes.Buffer // by connection
}

func (f *fleet) newNetwork(t testing.TB) *network {
	t.Helper()
	n := &network{t: t, fleet: f}
	n.joined, n.leave = context.WithCancel(t.Context())
	t.Cleanup(n.running.Wait)
	pair, err := tls.LoadX509KeyPair(f.webCert, f.webKey)
	must.OK(t, err)
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(must.Get(os.ReadFile(f.roots)))
	provider := func(phone net.Conn) {
		if joined, ok := n.reaches(false); ok {
			plain := tls.Server(phone, &tls.Config{Certificates: []tls.Certificate{pair}})
			n.carry(joined, noted{plain, n, n.newNote()}, &tls.Dialer{Config: &tls.Config{RootCAs: roots, ServerName: "localhost"}}, "127.0.0.1"+portOf(f.provider))
		}
	}
	venue := func(phone net.Conn) {
		if joined, ok := n.reaches(true); ok {
			n.carry(joined, phone, new(net.Dialer), f.daemon)
		}
	}
	routes := map[string]func(net.Conn){f.provider: provider, f.host + ":443": venue}
	n.toProvider, n.toVenue = n.serve(provider), n.serve(venue)
	n.proxy = n.serve(func(phone net.Conn) {
		request, err := http.ReadRequest(bufio.NewReader(phone))
		if err != nil {
			return
		}
		if route := routes[request.Host]; route == nil || request.Method != http.MethodConnect {
			t.Errorf("the browser asked for %s %s", request.Method, request.URL)
		} else if _, err := io.WriteString(phone, "HTTP/1.1 200 OK\r\n\r\n"); err == nil {
			route(phone)
		}
	})
	return n
}

// newPhone returns a Chromium on this network.
func (n *network) newPhone(more ...chromedp.ExecAllocatorOption) phone {
	n.t.Helper()
	return n.fleet.newRoutedPhone(n.t, n.toProvider, "MAP "+n.fleet.host+":443 "+n.toVenue, more...)
}

// useWiFi joins or leaves the venue's Wi-Fi, which ends every connection.
func (n *network) useWiFi(on bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.leave()
	n.onWiFi = on
	n.joined, n.leave = context.WithCancel(n.t.Context())
}

func (n *network) reaches(needsWiFi bool) (joined context.Context, ok bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.joined, n.onWiFi == needsWiFi
}

// serve handles connections to a new address until the test ends.
func (n *network) serve(handle func(net.Conn)) string {
	listener := listen(n.t)
	context.AfterFunc(n.t.Context(), func() { _ = listener.Close() })
	n.running.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			n.running.Go(func() {
				defer conn.Close()
				defer context.AfterFunc(n.t.Context(), func() { _ = conn.Close() })()
				handle(conn)
			})
		}
	})
	return listener.Addr().String()
}

type dialer interface {
	DialContext(ctx context.Context, network, address string) (net.Conn, error)
}

// carry joins a phone to a server until either hangs up, or the phone leaves the network.
func (n *network) carry(joined context.Context, phone net.Conn, d dialer, address string) {
	server, err := d.DialContext(joined, "tcp", address)
	if err != nil {
		if joined.Err() == nil {
			n.t.Errorf("the phone's network cannot reach %s: %v", address, err)
		}
		return
	}
	defer server.Close()
	ctx, hangUp := context.WithCancel(joined)
	defer hangUp()
	n.running.Go(func() { _, _ = io.Copy(server, phone); hangUp() })
	n.running.Go(func() { _, _ = io.Copy(phone, server); hangUp() })
	<-ctx.Done()
}

func (n *network) newNote() *bytes.Buffer {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.told = append(n.told, new(bytes.Buffer))
	return n.told[len(n.told)-1]
}

// noted is a connection that keeps what is read from it.
type noted struct {
	net.Conn
	network *network
	note    *bytes.Buffer
}

func (c noted) Read(p []byte) (int, error) {
	size, err := c.Conn.Read(p)
	c.network.mu.Lock()
	defer c.network.mu.Unlock()
	c.note.Write(p[:size])
	return size, err
}

// toldProvider returns every byte that the phone has sent the provider inside TLS.
func (n *network) toldProvider() (all []byte) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, note := range n.told {
		all = slices.Concat(all, note.Bytes())
	}
	return all
}
