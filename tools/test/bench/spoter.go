package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/spoter"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/internal/room"
)

const defaultSpell = 100 * time.Millisecond

var (
	spoterGuests = flag.Int("guests", 1000, "guests in each of Spoter's trials")
	spoterSpell  = flag.Duration("spell", defaultSpell, "mean length of a spell of one delay, in Spoter's trials")
)

// How many guests are under way at once. Those who can pass are kept few, so that they
// seldom wait for each other's share of this machine. The rest mostly sleep.
const nearAtOnce, edgeAtOnce, farAtOnce = 4, 16, 100

// addedDelays are the plot's, in milliseconds.
var addedDelays = []int{0, 2, 4, 6, 8, 9, 10, 11, 12, 14}

// A spoterRun has guests who each check in once at every venue.
type spoterRun struct {
	*site
	guests []guest.Storage
	links  atomic.Int64 // seeds handed out

	verdicts, roundTrips *table
}

// spoterTrials counts who passes Spoter at a real spotrd, over modelled Wi-Fi, under
// terms of version 2.
func spoterTrials() (result, error) {
	if *spoterGuests < len(addedDelays) || *spoterSpell <= 0 {
		return result{}, fmt.Errorf("-guests must be at least %d, and -spell above 0", len(addedDelays))
	}
	return withSite(func(ctx context.Context, s *site) (_ result, err error) {
		r := &spoterRun{site: s, verdicts: newTable("Guests", "Passed at the first attempt", "Target")}
		if r.roundTrips, err = linkQuantiles(ctx, *spoterGuests, *spoterSpell); err != nil {
			return result{}, err
		}
		if r.guests, err = s.enrol(ctx, *spoterGuests); err != nil {
			return result{}, err
		}
		for _, trial := range []func(context.Context) error{r.honest, r.oneCore, r.relayed} {
			ctx, stop := context.WithCancel(ctx)
			err := trial(ctx)
			if stop(); err != nil {
				return result{}, err
			}
		}
		p, err := r.curve(ctx)
		return result{markdown: r.verdicts.String() + "\n" + r.roundTrips.String(), plot: p}, err
	})
}

// start gives every venue terms of version 2.
func (r *spoterRun) start(ctx context.Context, spec provision.VenueSpec, prefix ...string) (server, error) {
	spec.Terms = card.TermsVersion2
	return r.site.start(ctx, spec, prefix...)
}

// attempt has each guest try once, on a link of its own, and counts the receipts. Any
// failure but being too slow is an error.
func (r *spoterRun) attempt(ctx context.Context, d server, guests []guest.Storage, addedMS, atOnce int) (int, error) {
	var passed atomic.Int64
	visits, ctx := errgroup.WithContext(ctx)
	visits.SetLimit(atOnce)
	for _, state := range guests {
		link := newWiFi(int(r.links.Add(1)), *spoterSpell)
		visits.Go(func() error {
			return link.through(ctx, d.address, time.Duration(addedMS)*time.Millisecond, func(address string) error {
				_, err := guest.New(state, guest.Options{}).CheckIn(ctx, address, guest.Consent{})
				if err == nil {
					passed.Add(1)
				} else if errors.Is(err, guest.ErrTooSlow) {
					return nil
				}
				return err
			})
		})
	}
	err := visits.Wait()
	return int(passed.Load()), err
}

func (r *spoterRun) verdict(who string, passed int, target string, met bool) {
	r.verdicts.row(who, fmt.Sprintf("%d of %d", passed, len(r.guests)), target+": "+metOrMissed(met))
}

func (r *spoterRun) honestVerdict(who string, passed int) {
	r.verdict(who, passed, "99.9%", 1000*passed >= 999*len(r.guests))
}

func (r *spoterRun) honest(ctx context.Context) error {
	d, err := r.start(ctx, provision.VenueSpec{Name: "Honest"})
	if err != nil {
		return err
	}
	passed, err := r.attempt(ctx, d, r.guests, 0, nearAtOnce)
	r.honestVerdict("Honest", passed)
	return err
}

// oneCore has a schema of 32 buckets, whose ballots take long to check.
func (r *spoterRun) oneCore(ctx context.Context) error {
	age := schema.Dimension{Name: "age", Kind: schema.Ranges}
	for i := range 30 {
		age.Edges = append(age.Edges, schema.Edge(20+2*i)*schema.Unit)
	}
	spec := provision.VenueSpec{Name: "One core", K: card.MaxK, Schema: schema.Schema{Dimensions: []schema.Dimension{age}}}
	d, err1 := r.start(ctx, spec, "taskset", "-c", "0")
	p, err2 := r.pass(ctx)
	if err := errors.Join(err1, err2); err != nil {
		return err
	}
	f := &flood{address: d.address, anchor: r.provider.Anchor(), pass: p}
	flooding, stop := context.WithCancel(ctx)
	defer f.running.Wait()
	defer stop()
	f.loop(flooding, 2, 0, f.falseBallots())

	// Single rounds with no link in the way show what the daemon itself adds.
	var rounds []float64
	for range len(r.guests) / 10 {
		burst, err := room.Burst(ctx, d.address, nil, 20*time.Millisecond)
		if err != nil {
			return err
		}
		rounds = append(rounds, meanMillis(burst[0], 1))
	}
	quantileRow(r.roundTrips, "A ping to the busy core, with no model, "+count(len(rounds))+" times", rounds)

	var passed int
	spent, err := (&rig{providerPID: d.pid}).measure(1, func() (err error) {
		passed, err = r.attempt(ctx, d, r.guests, 0, nearAtOnce)
		return err
	})
	r.honestVerdict(fmt.Sprintf("Honest, with `spotrd` on one core, using %.0f%% of it and checking %d other ballots", 100*spent.provider/spent.wall, f.ballots.Load()), passed)
	return err
}

// relayed gives each relay its own venue, where nobody has been counted.
func (r *spoterRun) relayed(ctx context.Context) error {
	for _, added := range []int{12, 20, 38} {
		d, err := r.start(ctx, provision.VenueSpec{Name: "Relayed " + count(added)})
		if err != nil {
			return err
		}
		passed, err := r.attempt(ctx, d, r.guests, added, farAtOnce)
		if err != nil {
			return err
		}
		r.verdict(fmt.Sprintf("Through a relay that adds %d ms", added), passed, "none", passed == 0)
	}
	return nil
}

// curve splits the guests among the added delays.
func (r *spoterRun) curve(ctx context.Context) (*plot, error) {
	d, err := r.start(ctx, provision.VenueSpec{Name: "Curve", K: card.MaxK})
	if err != nil {
		return nil, err
	}
	share := len(r.guests) / len(addedDelays)
	accepted := series{name: count(share) + " guests a point, first attempt", colour: blue}
	for i, added := range addedDelays {
		passed, err := r.attempt(ctx, d, r.guests[i*share:][:share], added, edgeAtOnce)
		if err != nil {
			return nil, err
		}
		accepted.add(added, 100*float64(passed)/float64(share))
	}
	return &plot{
		title:  "Spoter: who passes through a relay",
		x:      axis{label: "Delay that the relay adds to a round trip (ms)"},
		y:      axis{label: "Passed", format: func(v float64) string { return whole(v) + "%" }},
		series: []series{accepted},
		band:   &band{to: meanMillis(spoter.DefaultLimit, 1), label: "Below the limit, a relay can go undetected"},
	}, nil
}
