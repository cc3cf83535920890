package main

import (
	"context"
	"errors"
	"net"
	"sync/atomic"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

// twentyBuckets is four questions of five buckets, "no answer" included.
func twentyBuckets() (s schema.Schema) {
	for _, name := range []string{"diet", "travel", "work", "hobby"} {
		s.Dimensions = append(s.Dimensions, schema.Dimension{Name: name, Kind: schema.Categories, Values: []string{"first", "second", "third", "fourth"}})
	}
	return s
}

// against returns the server's CPU time for each of so many steps, and that of a
// pairing check. Checks are made after each step, so that both meet the same machine.
func (s server) against(steps, checks int, step func(i int) error) (comparison, error) {
	before, err := treeMillis(s.pid)
	if err != nil {
		return comparison{}, err
	}
	var pairings time.Duration
	for i := range steps {
		err := step(i)
		for range checks {
			err = errors.Join(err, charge(&pairings, pairingCheck))
		}
		if err != nil {
			return comparison{}, err
		}
	}
	after, err := treeMillis(s.pid)
	return comparison{(after - before) / float64(steps), meanMillis(pairings, steps*checks)}, err
}

// A meter counts the bytes that its connections read and write.
type meter struct{ atomic.Int64 }

func (m *meter) dial(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}
	return meteredConn{conn, m}, nil
}

type meteredConn struct {
	net.Conn
	meter *meter
}

func (c meteredConn) Read(b []byte) (int, error) {
	n, err := c.Conn.Read(b)
	c.meter.Add(int64(n))
	return n, err
}

func (c meteredConn) Write(b []byte) (int, error) {
	n, err := c.Conn.Write(b)
	c.meter.Add(int64(n))
	return n, err
}
