// Package relay is a TCP proxy that adds delay, as the link between a helper at
// the venue and a guest elsewhere would.
package relay

import (
	"bytes"
	"context"
	"net"
	"sync"
	"time"
)

// Serve forwards each connection to the one that dial opens, until ctx ends.
// Each chunk of data, in either direction, is held for what delay returns.
func Serve(ctx context.Context, listener net.Listener, dial func(context.Context) (net.Conn, error), delay func() time.Duration) {
	var running sync.WaitGroup
	defer running.Wait()
	context.AfterFunc(ctx, func() { _ = listener.Close() })
	for {
		near, err := listener.Accept()
		if err != nil {
			return
		}
		running.Go(func() {
			defer near.Close()
			far, err := dial(ctx)
			if err != nil {
				return
			}
			hangUp := func() { _, _ = near.Close(), far.Close() }
			defer context.AfterFunc(ctx, hangUp)()
			running.Go(func() { forward(far, near, delay, hangUp) })
			forward(near, far, delay, hangUp)
		})
	}
}

// Adding returns the delay that lengthens every round trip by the given time.
func Adding(roundTrip time.Duration) func() time.Duration {
	return func() time.Duration { return roundTrip / 2 }
}

type chunk struct {
	data []byte
	due  time.Time
}

func forward(to, from net.Conn, delay func() time.Duration, hangUp func()) {
	queue := make(chan chunk, 64)
	go func() {
		defer close(queue)
		data := make([]byte, 16<<10)
		for {
			n, err := from.Read(data)
			if n > 0 {
				queue <- chunk{bytes.Clone(data[:n]), time.Now().Add(delay())}
			}
			if err != nil {
				return
			}
		}
	}()
	defer hangUp()
	for c := range queue {
		time.Sleep(time.Until(c.due))
		if _, err := to.Write(c.data); err != nil {
			hangUp()
		}
	}
}
