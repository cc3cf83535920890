package main

import (
	"context"
	"io"
	"math"
	"math/rand/v2"
	"net"
	"sync"
	"time"

	"github.com/spotr-project/spotr/tools/internal/demo/relay"
)

// A wifi is one phone's link. Its time is cut into spells, whose lengths are
// exponential, and a spell has one round-trip time. So a packet that follows a slow
// one closely is likely to be slow too.
type wifi struct {
	meanSpell time.Duration

	mu        sync.Mutex
	random    *rand.Rand
	roundTrip time.Duration
	until     time.Time
}

func newWiFi(seed int, meanSpell time.Duration) *wifi {
	return &wifi{meanSpell: meanSpell, random: rand.New(rand.NewPCG(1, uint64(seed)))}
}

// roundTripAt maps a standard normal value to a round trip. It is log-normal in two
// pieces, through a median of 3 ms, a p90 of 20 ms and a p99 of 250 ms, and stays
// between 1 ms and 2 s.
func roundTripAt(z float64) time.Duration {
	const z90, z99 = 1.2816, 2.3263
	ms := 3 * math.Pow(20.0/3, z/z90)
	if z > z90 {
		ms = 20 * math.Pow(250.0/20, (z-z90)/(z99-z90))
	}
	return time.Duration(min(max(ms, 1), 2000) * float64(time.Millisecond))
}

// at returns the round trip now. Spells have no memory, so those that passed unseen
// need not be drawn.
func (w *wifi) at(now time.Time) time.Duration {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !now.Before(w.until) {
		w.roundTrip = roundTripAt(w.random.NormFloat64())
		w.until = now.Add(time.Duration(w.random.ExpFloat64() * float64(w.meanSpell)))
	}
	return w.roundTrip
}

// delay is that of one direction, with a relay that adds so much to each round trip.
func (w *wifi) delay(added time.Duration) func() time.Duration {
	return func() time.Duration { return (w.at(time.Now()) + added) / 2 }
}

// through calls use with an address that leads to target over the link, and then over
// a relay that adds so much to each round trip.
func (w *wifi) through(ctx context.Context, target string, added time.Duration, use func(address string) error) error {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	var serving sync.WaitGroup
	defer serving.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	dial := func(ctx context.Context) (net.Conn, error) { return new(net.Dialer).DialContext(ctx, "tcp", target) }
	serving.Go(func() { relay.Serve(ctx, listener, dial, w.delay(added)) })
	return use(listener.Addr().String())
}

// linkQuantiles tabulates round trips as the model draws them, and as an echo sees them
// through the sockets, once on each of so many links.
func linkQuantiles(ctx context.Context, links int, meanSpell time.Duration) (*table, error) {
	echo, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	defer echo.Close()
	go func() {
		for conn, err := echo.Accept(); err == nil; conn, err = echo.Accept() {
			go func() {
				defer conn.Close()
				_, _ = io.Copy(conn, conn)
			}()
		}
	}()
	drawn, seen := make([]float64, 100_000), make([]float64, links)
	for i, link := 0, newWiFi(0, meanSpell); i < len(drawn); i++ {
		drawn[i] = meanMillis(link.at(time.Unix(int64(i), 0)), 1)
	}
	err = each(links, func(i int) error {
		return newWiFi(i, meanSpell).through(ctx, echo.Addr().String(), 0, func(address string) error {
			conn, err := net.Dial("tcp", address)
			if err != nil {
				return err
			}
			defer conn.Close()
			start, b := time.Now(), []byte{0}
			if _, err = conn.Write(b); err == nil {
				_, err = conn.Read(b)
			}
			seen[i] = meanMillis(time.Since(start), 1)
			return err
		})
	})
	t := newTable("Round trip", "Median", "p90", "p99")
	quantileRow(t, "The model, at 100,000 moments", drawn)
	quantileRow(t, "An echo through it, on "+count(links)+" links", seen)
	return t, err
}

func quantileRow(t *table, what string, ms []float64) {
	t.row(what, millis(quantile(ms, 0.5)), millis(quantile(ms, 0.9)), millis(quantile(ms, 0.99)))
}
