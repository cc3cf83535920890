package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/tools/internal/demo/rogue"
)

// A flood is clients that pester one daemon from a second loopback address.
type flood struct {
	address string
	anchor  trust.Anchor
	pass    *pass.Pass

	running sync.WaitGroup
	// connections counts those opened, and ballots those that were checked and refused.
	connections, ballots atomic.Int64
}

func (f *flood) dial(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := (&net.Dialer{LocalAddr: &net.TCPAddr{IP: net.IPv4(127, 0, 0, 2)}}).DialContext(ctx, network, address)
	if err == nil {
		f.connections.Add(1)
		_ = conn.(*net.TCPConn).SetLinger(0) // Or the ports run out.
	}
	return conn, err
}

// loop has so many clients repeat an act until ctx ends, with a pause between.
func (f *flood) loop(ctx context.Context, clients int, pause time.Duration, act func(context.Context)) {
	for range clients {
		f.running.Go(func() {
			for ; ctx.Err() == nil; time.Sleep(pause) {
				act(ctx)
			}
		})
	}
}

// hello takes a seat, and holds it until it is evicted.
func (f *flood) hello(ctx context.Context) {
	s, err := rogue.Connect(ctx, f.address, f.dial)
	if err != nil {
		return
	}
	defer s.Close()
	if _, err := rogue.Exchange[session.Offer](ctx, s, session.Hello{}); err == nil {
		_, _ = s.Receive(ctx)
	}
}

// saying returns an act that sends text, reads nothing for two seconds, and leaves.
func (f *flood) saying(text string) func(context.Context) {
	return func(ctx context.Context) {
		if conn, err := f.dial(ctx, "tcp", f.address); err == nil {
			defer conn.Close()
			fmt.Fprint(conn, text)
			time.Sleep(2 * time.Second)
		}
	}
}

// falseBallots returns an act that passes Spoter and submits a ballot with two votes.
// It makes one ballot for each cycle, so as to cost less than it costs the venue.
func (f *flood) falseBallots() func(context.Context) {
	var made sync.Map // of submissions, by cycle
	return func(ctx context.Context) {
		s, err := rogue.Connect(ctx, f.address, f.dial)
		if err != nil {
			return
		}
		defer s.Close()
		if s.Arrive(ctx, f.anchor, f.pass, pass.DayOf(time.Now())) != nil {
			return
		}
		kept, ok := made.Load(s.Cycle)
		if !ok {
			ballot, err := s.Ballot(f.pass)
			if err == nil {
				ballot, err = rogue.Shift(ballot, 0, 1)
			}
			if err != nil {
				return
			}
			kept, _ = made.LoadOrStore(s.Cycle, s.Wrap(f.pass, ballot).Submission)
		}
		one := kept.(submission.Submission)
		_, err = rogue.Exchange[session.Done](ctx, s, session.Submit{Submission: one, Link: s.Link(f.pass, one.Showing)})
		if errors.Is(err, session.BadProof) {
			f.ballots.Add(1)
		}
	}
}
