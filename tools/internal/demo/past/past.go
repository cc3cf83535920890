// Package past gives a venue a history. It writes no record itself: a provider, an
// appliance and guests run the whole protocol on loopback, with their clocks set back.
// So at a noisy level, each guest draws replies with their own deniable.Key.
package past

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/spotr-project/spotr/appliance"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
)

// patience bounds the wait for one check-in, or for one day's records.
const patience = 2 * time.Minute

// A Venue has been added to a provider, and its appliance is not running.
type Venue struct {
	ID          card.VenueID
	ProviderDir string
	// Config and Data are the appliance's, as in appliance.Options.
	Config, Data string
}

// A Day is the guests who came so many days before the venue's today. Only whole
// groups of them are waited for. Each is new to the venue, and their profile also holds
// their answers to its own questions.
type Day struct {
	Ago    int
	Guests []schema.Profile
}

type clock struct{ behind atomic.Int64 }

func (c *clock) Now() time.Time { return time.Now().Add(-time.Duration(c.behind.Load())) }

// set moves to the middle of an earlier day, given when today began, or else to the present.
func (c *clock) set(today time.Time, ago int) {
	var behind time.Duration
	if ago > 0 {
		behind = time.Since(today.AddDate(0, 0, -ago).Add(12 * time.Hour))
	}
	c.behind.Store(int64(behind))
}

type player struct {
	Venue
	clock    clock
	provider *provision.Provider
	address  string // the provider's
	asked    schema.Schema
}

// Play plays days, which must be in order and after any that were played before.
// It serves the provider's directory on a listener of its own, so a provider that
// is already running there keeps its clock.
func (v Venue) Play(ctx context.Context, days ...Day) (err error) {
	p := &player{Venue: v}
	if p.provider, err = provision.Open(ctx, v.ProviderDir, provision.Options{Now: p.clock.Now}); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, p.provider.Close()) }()
	var spec provision.VenueSpec
	if err := p.await(ctx, func(v provision.Venue) bool { spec = v.VenueSpec; return true }); err != nil {
		return fmt.Errorf("find the venue: %w", err)
	}
	p.asked = spec.Schema
	today, err := dawn(spec.Timezone, time.Now())
	if err != nil {
		return err
	}
	return alongside(ctx, p.provider.Serve, func(ctx context.Context, address string) error {
		p.address = address
		for _, day := range days {
			p.clock.set(today, day.Ago)
			if err := alongside(ctx, p.runAppliance, func(ctx context.Context, at string) error { return p.play(ctx, at, day) }); err != nil {
				return fmt.Errorf("%d days ago: %w", day.Ago, err)
			}
		}
		return nil
	})
}

// dawn returns when the day began at a venue in an IANA time zone, or in none.
func dawn(timezone string, now time.Time) (time.Time, error) {
	var start pass.DayStart
	if timezone != "" {
		zone, err := time.LoadLocation(timezone)
		if err != nil {
			return time.Time{}, err
		}
		start = pass.DayStartIn(zone, now)
	}
	return start.DayOf(now).Start().Add(time.Duration(start) * time.Minute), nil
}

// alongside runs a server on loopback for as long as its client takes.
func alongside(ctx context.Context, serve func(context.Context, net.Listener) error, client func(ctx context.Context, address string) error) error {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	both, ctx := errgroup.WithContext(ctx)
	both.Go(func() error { return serve(ctx, listener) })
	both.Go(func() error {
		err := client(ctx, listener.Addr().String())
		if err == nil {
			stop()
		}
		return err
	})
	return both.Wait()
}

func (p *player) dial(ctx context.Context, network, _ string) (net.Conn, error) {
	return new(net.Dialer).DialContext(ctx, network, p.address)
}

func (p *player) runAppliance(ctx context.Context, listener net.Listener) error {
	return appliance.Run(ctx, appliance.Options{Config: p.Config, Data: p.Data, Listener: listener, Dial: p.dial, Clock: &p.clock, Version: "demo"})
}

func (p *player) play(ctx context.Context, at string, day Day) error {
	var before provision.Venue
	morning := p.clock.Now().Truncate(time.Second)
	if err := p.await(ctx, func(v provision.Venue) bool { before = v; return !v.LastSync.Before(morning) }); err != nil {
		return fmt.Errorf("wait for the appliance to sync: %w", err)
	}
	for _, profile := range day.Guests {
		if err := p.admit(ctx, at, profile); err != nil {
			return err
		}
	}
	if err := p.await(ctx, func(v provision.Venue) bool { return v.Published >= before.Published+len(day.Guests)/v.K }); err != nil {
		return fmt.Errorf("wait for the records: %w", err)
	}
	return nil
}

func (p *player) admit(ctx context.Context, at string, profile schema.Profile) error {
	invite, err := p.provider.InviteGuest(ctx, "past-"+rand.Text())
	if err != nil {
		return err
	}
	g := guest.New(new(guest.Memory), guest.Options{Now: p.clock.Now, DialProvider: p.dial})
	if err := errors.Join(g.Enroll(ctx, invite), g.SetProfile(profile)); err != nil {
		return err
	}
	consent := guest.Consent{AllowPaper: true, Answers: schema.Profile{}}
	for name, answer := range profile {
		if slices.ContainsFunc(p.asked.Dimensions, func(d schema.Dimension) bool { return d.Own && d.Entry() == schema.NormalName(name) }) {
			consent.Answers[name] = answer
		}
	}
	return poll(ctx, func() (bool, error) {
		_, err := g.CheckIn(ctx, at, consent)
		return !errors.Is(err, guest.ErrTooSlow) && !errors.Is(err, session.NotReady), err
	})
}

func (p *player) await(ctx context.Context, ready func(provision.Venue) bool) error {
	return poll(ctx, func() (bool, error) {
		venues, err := p.provider.Venues(ctx)
		if err != nil {
			return true, err
		}
		return slices.ContainsFunc(venues, func(v provision.Venue) bool { return v.ID == p.ID && ready(v) }), nil
	})
}

// poll tries, ever less often, until try is done, and returns its last error.
func poll(ctx context.Context, try func() (done bool, _ error)) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for wait := 5 * time.Millisecond; ; wait = min(wait*3/2, 250*time.Millisecond) {
		done, err := try()
		if done {
			return err
		}
		select {
		case <-ctx.Done():
			return errors.Join(err, ctx.Err())
		case <-time.After(wait):
		}
	}
}
