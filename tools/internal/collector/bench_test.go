package collector_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/snapshot"
	"github.com/spotr-project/spotr/appliance/protocol/socket"
	"github.com/spotr-project/spotr/tools/internal/collector"
)

func BenchmarkSnapshot5(b *testing.B)  { benchmarkSnapshot(b, 5) }
func BenchmarkSnapshot20(b *testing.B) { benchmarkSnapshot(b, 20) }
func BenchmarkSnapshot50(b *testing.B) { benchmarkSnapshot(b, 50) }

// A meter counts the bytes of neighbours' TCP streams.
type meter struct{ sent, received atomic.Int64 }

type meteredConn struct {
	net.Conn
	*meter
}

func (c meteredConn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	c.received.Add(int64(n))
	return n, err
}

func (c meteredConn) Write(p []byte) (int, error) {
	n, err := c.Conn.Write(p)
	c.sent.Add(int64(n))
	return n, err
}

func (m *meter) dial(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, network, address)
	return meteredConn{conn, m}, err
}

// restless is a Ledger that lets the same people be counted again at once.
type restless struct{}

func (restless) Check() error { return nil }
func (restless) Note() error  { return nil }

// benchmarkSnapshot times whole snapshots of the default schema over loopback,
// with compact ballots and every party in this process.
func benchmarkSnapshot(b *testing.B, n int) {
	terms, err := snapshot.Terms{Schema: schema.Default(), Min: n, Level: deniable.Exact}.Verify()
	if err != nil {
		b.Fatal(err)
	}
	issuer, people := pass.NewIssuer([32]byte{1}, 1), make([]snapshot.Neighbour, n)
	for i := range people {
		holder := pass.NewHolder([32]byte{byte(i)})
		grant, issueErr := issuer.Issue(holder.Commit(), pass.Entropy{})
		p, err := holder.Accept(grant)
		if err := errors.Join(issueErr, err); err != nil {
			b.Fatal(err)
		}
		people[i] = snapshot.Neighbour{Pass: p, Choices: []int{i % 5, i % 3}, Ledger: restless{}}
	}
	var m meter
	for b.Loop() {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			b.Fatal(err)
		}
		var joined sync.WaitGroup
		for _, me := range people {
			joined.Go(func() {
				if err := m.takePart(b.Context(), listener.Addr(), me); err != nil {
					b.Error(err)
				}
			})
		}
		totals, err := collector.Run(b.Context(), listener, collector.Options{Terms: terms, Timeout: time.Minute, Progress: io.Discard})
		if joined.Wait(); err != nil || totals.Guests != n {
			b.Fatalf("got %v and %v", totals, err)
		}
	}
	b.ReportMetric(float64(m.sent.Load())/float64(b.N*n), "sent-B")
	b.ReportMetric(float64(m.received.Load())/float64(b.N*n), "received-B")
}

func (m *meter) takePart(ctx context.Context, at net.Addr, me snapshot.Neighbour) error {
	client := &http.Client{Transport: &http.Transport{DialContext: m.dial}}
	ws, _, err := websocket.Dial(ctx, fmt.Sprint("ws://", at, snapshot.Path), &websocket.DialOptions{HTTPClient: client}) //nolint:bodyclose // Dial closes it.
	if err != nil {
		return err
	}
	conn := socket.New(ws, snapshot.MaxBroadcast)
	defer conn.Close()
	frame, err := conn.Receive(ctx)
	invitation, parseErr := snapshot.ParseInvitation(frame)
	if err := errors.Join(err, parseErr); err != nil {
		return err
	}
	p, reply := invitation.Accept(me)
	for done := false; !done; _, done = p.Result() {
		if reply != nil {
			err = conn.Send(ctx, reply)
		}
		if err == nil {
			frame, err = conn.Receive(ctx)
		}
		if err == nil {
			reply, err = p.Receive(frame)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
