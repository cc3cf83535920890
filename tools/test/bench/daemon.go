package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
)

const crowdSize = 50

// daemon times check-ins at a real spotrd, and weighs it.
func daemon() (result, error) {
	return withSite(func(ctx context.Context, s *site) (result, error) {
		guests, err := s.enrol(ctx, 2*crowdSize+1)
		if err != nil {
			return result{}, err
		}
		t := newTable("What", "Measured", "Target")
		for _, rows := range []func(context.Context, *table, []guest.Storage) error{s.oneByOne, s.allAtOnce, s.underFlood} {
			ctx, stop := context.WithCancel(ctx)
			err := rows(ctx, t, guests)
			if stop(); err != nil {
				return result{}, err
			}
		}
		if err := s.build(ctx, "armv6", "GOOS=linux", "GOARCH=arm", "GOARM=6"); err != nil {
			return result{}, err
		}
		binary, err := os.Stat(s.path("armv6"))
		if err != nil {
			return result{}, err
		}
		under(t, "Stripped `spotrd` for ARMv6", float64(binary.Size())/1e6, 20, "MB")
		return result{markdown: t.String()}, nil
	})
}

func under(t *table, what string, measured, target float64, unit string) {
	t.row(what, fmt.Sprintf("%.1f %s", measured, unit), fmt.Sprintf("under %g %s: %s", target, unit, metOrMissed(measured < target)))
}

func metOrMissed(met bool) string {
	if met {
		return "met"
	}
	return "**missed**"
}

// quantile sorts values.
func quantile(values []float64, q float64) float64 {
	slices.Sort(values)
	return values[int(q*float64(len(values)-1))]
}

// timeCheckIn returns the milliseconds from the guest's dialling to its kept receipt.
func timeCheckIn(ctx context.Context, state guest.Storage, address string) (float64, error) {
	var dialled time.Time
	g := guest.New(state, guest.Options{DialVenue: func(ctx context.Context, network, address string) (net.Conn, error) {
		dialled = time.Now()
		return new(net.Dialer).DialContext(ctx, network, address)
	}})
	_, err := g.CheckIn(ctx, address, guest.Consent{})
	return meanMillis(time.Since(dialled), 1), err
}

func (s *site) oneByOne(ctx context.Context, t *table, guests []guest.Storage) error {
	d, err := s.start(ctx, provision.VenueSpec{Name: "One by one"})
	times := make([]float64, len(guests))
	for i := 0; err == nil && i < len(guests); i++ {
		times[i], err = timeCheckIn(ctx, guests[i], d.address)
	}
	under(t, "Hello to receipt, median of "+count(len(guests)), quantile(times, 0.5), 60, "ms")
	t.row("The same, 90th percentile", millis(quantile(times, 0.9)), "")
	return err
}

func (s *site) allAtOnce(ctx context.Context, t *table, guests []guest.Storage) error {
	d, err := s.start(ctx, provision.VenueSpec{Name: "All at once"})
	if err != nil {
		return err
	}
	var crowd errgroup.Group
	for _, state := range guests[:crowdSize] {
		crowd.Go(func() error {
			_, err := timeCheckIn(ctx, state, d.address)
			return err
		})
	}
	if err := crowd.Wait(); err != nil {
		return err
	}
	peak, err := d.peakMB()
	under(t, fmt.Sprintf("Peak resident memory, %d guests at once", crowdSize), peak, 48, "MB")
	return err
}

func (s *site) underFlood(ctx context.Context, t *table, guests []guest.Storage) error {
	d, err1 := s.start(ctx, provision.VenueSpec{Name: "Flooded"})
	p, err2 := s.pass(ctx)
	if err := errors.Join(err1, err2); err != nil {
		return err
	}
	f := &flood{address: d.address, anchor: s.provider.Anchor(), pass: p}
	flooding, stop := context.WithCancel(ctx)
	defer f.running.Wait()
	defer stop()
	const pause = 100 * time.Millisecond
	f.loop(flooding, 160, pause, f.hello)
	f.loop(flooding, 8, pause, f.falseBallots())
	f.loop(flooding, 200, pause, f.saying("GET / HTTP/1.1\r\nCookie: "+strings.Repeat("x", 8000)))
	f.loop(flooding, 200, pause, f.saying("\x16\x03\x01\x40\x00\x01\x00\xf0\x00"+strings.Repeat("x", 16000))) // part of a ClientHello
	f.loop(flooding, 50, pause, f.saying("GET "+session.RecordsPath+" HTTP/1.1\r\nHost: venue\r\n\r\n"))

	start, times := time.Now(), []float64{}
	for _, state := range guests[:crowdSize] {
		time.Sleep(3 * pause)
		if ms, err := timeCheckIn(ctx, state, d.address); err == nil {
			times = append(times, ms)
		}
	}
	if len(times) == 0 || f.ballots.Load() == 0 {
		return fmt.Errorf("under the flood, %d guests and %d false ballots got through", len(times), f.ballots.Load())
	}
	peak, err := d.peakMB()
	t.row("A flood", fmt.Sprintf("%d connections and %d false ballots in %.0f s", f.connections.Load(), f.ballots.Load(), time.Since(start).Seconds()), "")
	under(t, "Peak resident memory under it", peak, 48, "MB")
	t.row("Guests counted under it, at the first attempt", fmt.Sprintf("%d of %d", len(times), crowdSize), "all: "+metOrMissed(len(times) == crowdSize))
	t.row("Their hello to receipt, median", millis(quantile(times, 0.5)), "")
	return err
}
