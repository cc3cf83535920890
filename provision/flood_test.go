package provision_test

import (
	"bufio"
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/must"
)

// A census counts the connections that a server has accepted and not closed.
type census struct {
	net.Listener
	open, most atomic.Int32
}

type counted struct {
	net.Conn
	census *census
	closed atomic.Bool
}

func (c *census) Accept() (net.Conn, error) {
	conn, err := c.Listener.Accept()
	if err != nil {
		return nil, err
	}
	c.most.Store(max(c.most.Load(), c.open.Add(1)))
	return &counted{Conn: conn, census: c}, nil
}

func (c *counted) Close() error {
	if !c.closed.Swap(true) {
		c.census.open.Add(-1)
	}
	return c.Conn.Close()
}

// Everyone here has one address, as behind a balancer.
func TestAFloodStarvesNoGuestOrDevice(t *testing.T) {
	const limit = 2048
	w, server := newWorld(t), new(census)
	provider := w.inside()
	w.address = listen(t, func(ctx context.Context, l net.Listener) error {
		server.Listener = l
		return provider.Server.Serve(ctx, server)
	})
	var flood []net.Conn
	defer func() {
		for _, conn := range flood {
			conn.Close()
		}
	}()
	send := func(text string, certificates ...tls.Certificate) net.Conn {
		conn := must.Get(tls.Dial("tcp", w.address, w.tlsConfig(certificates...)))
		flood = append(flood, conn)
		must.Get(io.WriteString(conn, text))
		return conn
	}
	head := func(path string, length int, more string) string {
		return fmt.Sprintf("POST %s HTTP/1.1\r\nHost: a\r\nContent-Length: %d\r\n%s\r\n", path, length, more)
	}

	// The oldest connection of all is a device's, admitted and yet to send its batch.
	d := w.newDevice()
	passes, _ := w.passes(5)
	batch := wire.Encode(d.batch(card.NewCycleID(), passes))
	upload := send(head(api.Open.Path, len(batch), "Expect: 100-continue\r\n"), d.certificate)
	answers := bufio.NewReader(upload)
	status := func() int {
		response, err := http.ReadResponse(answers, nil)
		must.OK(t, err)
		defer response.Body.Close()
		return response.StatusCode
	}
	if got := status(); got != http.StatusContinue {
		t.Fatalf("the batch was met with %d", got)
	}
	for range limit + 200 {
		flood = append(flood, must.Get(net.DialTimeout("tcp", w.address, time.Minute)))
	}
	const form, guess = "Content-Type: application/x-www-form-urlencoded\r\n", "name=ann&password=guess"
	for range 8 {
		for _, path := range []string{"/app/", "/v1/isafe/areas/dqcj", "/v/" + d.venue.String()} {
			send(strings.Repeat("GET "+path+" HTTP/1.1\r\nHost: a\r\n\r\n", 20)) // and never read
		}
		send("GET /app/ HTTP/1.1\r\nHo")
		send(head(api.Passes.Path, 100, ""))
		send(head("/signin", 100, form))
		send(head("/signin", len(guess), form) + guess)
	}

	must.Get(upload.Write(batch))
	if got := status(); got != http.StatusOK {
		t.Errorf("the batch got %d", got)
	}
	must.OK(t, errOf(w.ask(newGuest(), w.invite("late"))))
	must.OK(t, w.newDevice().sync())
	if got, _ := fetch(t, w.tlsConfig(), "https://"+w.address+"/v1/isafe/areas/dqcj"); got != http.StatusOK {
		t.Errorf("an area got %d", got)
	}
	// One more is accepted before room is made for it.
	if most := server.most.Load(); most > limit+1 {
		t.Errorf("%d connections were open at once", most)
	}
}
