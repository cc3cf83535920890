package main

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/https"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
)

const (
	speedGuests  = 200
	speedBatch   = 100
	speedBatches = 5
)

// costs measures one version of the terms so many times.
func (p programs) costs(ctx context.Context, terms uint8, runs int) (c speedCosts, _ error) {
	for range runs {
		ballot, err := ballotSpeed(terms)
		if err != nil {
			return c, err
		}
		c.ballot = append(c.ballot, ballot)
	}
	spec := provision.VenueSpec{Name: "Café", Schema: twentyBuckets(), Terms: terms}
	if terms >= card.TermsVersion2 {
		spec.Privacy = deniable.Standard
	}
	address, err := freeAddress()
	if err != nil {
		return c, err
	}
	err = p.inTown(ctx, p.path(fmt.Sprint("venues-", terms)), "https://"+address, address, func(t speedTown) error {
		return c.measureVenues(ctx, t, spec, runs)
	})
	if err != nil {
		return c, err
	}
	err = p.inTown(ctx, p.path(fmt.Sprint("batches-", terms)), providerURL, "127.0.0.1:0", func(t speedTown) error {
		return c.measureProvider(ctx, t, spec, runs)
	})
	return c, err
}

// measureVenues has the same guests visit a new venue in each run.
func (c *speedCosts) measureVenues(ctx context.Context, t speedTown, spec provision.VenueSpec, runs int) (err error) {
	var traffic meter
	guests := make([]*guest.Guest, speedGuests)
	for i := range guests {
		if guests[i], err = t.enrol(ctx, "guest-"+count(i), guest.Options{DialVenue: traffic.dial}, nil); err != nil {
			return err
		}
	}
	spec.K = card.MaxK // so that nothing is opened
	if spec.Terms >= card.TermsVersion2 {
		spec.K = widestK // A larger k has other chunks than a café's.
	}
	for range runs {
		checkIn, err := t.checkIns(ctx, spec, guests)
		if err != nil {
			return err
		}
		c.checkIn, c.bytes = append(c.checkIn, checkIn), append(c.bytes, float64(traffic.Swap(0))/speedGuests)
	}
	return nil
}

// checkIns counts the opening and publishing of the groups that the guests fill.
func (t speedTown) checkIns(ctx context.Context, spec provision.VenueSpec, guests []*guest.Guest) (comparison, error) {
	id, err := t.addVenue(ctx, spec)
	if err != nil {
		return comparison{}, err
	}
	venue, err := t.startVenue(ctx, id, "env", "GOMAXPROCS=1", t.path("spotrd"))
	if err != nil {
		return comparison{}, err
	}
	defer venue.stop()
	return venue.against(len(guests), 2, func(i int) error {
		err := lookAndCheckIn(ctx, guests[i], venue.address)
		if err == nil && i == len(guests)-1 {
			err = t.awaitRecords(ctx, id, len(guests)/spec.K, 30*time.Second)
		}
		return err
	})
}

// measureProvider has the same passes fill a new venue's batches in each run.
func (c *speedCosts) measureProvider(ctx context.Context, t speedTown, spec provision.VenueSpec, runs int) error {
	passes := make([]*pass.Pass, speedBatch)
	for i := range passes {
		invite, err := t.staff.InviteGuest(ctx, "fan-"+count(i))
		if err == nil {
			passes[i], err = enrolGuest(ctx, t.provider.address, invite)
		}
		if err != nil {
			return err
		}
	}
	spec.K = speedBatch
	for range runs {
		opening, err := t.openings(ctx, spec, passes)
		if err != nil {
			return err
		}
		c.opening = append(c.opening, opening)
	}
	return nil
}

// openings has batches opened, each on a new connection, and returns the cost of a ballot.
func (t speedTown) openings(ctx context.Context, spec provision.VenueSpec, passes []*pass.Pass) (comparison, error) {
	_, file, err := t.staff.AddVenue(ctx, spec)
	if err != nil {
		return comparison{}, err
	}
	d, err := enrolDevice(ctx, t.provider.address, t.staff.Anchor(), file)
	if err != nil {
		return comparison{}, err
	}
	c, err := t.provider.against(speedBatches, speedBatch/2, func(int) error {
		request := api.OpenRequest{Ref: api.CycleRef{Venue: d.venue, Terms: d.card.Terms.ID(), Cycle: card.NewCycleID()}}
		group := submission.InCycle(d.card.Terms, request.Ref.Cycle)
		for i, p := range passes {
			s, err := group.Make(p, submission.StampOf(p.Tag(group.Scope)), slices.Repeat([]int{i % 5}, len(group.Shape)))
			if err != nil {
				return err
			}
			request.Batch = append(request.Batch, s)
		}
		slices.SortFunc(request.Batch, func(a, b submission.Submission) int { return bytes.Compare(a.Showing.Tag[:], b.Showing.Tag[:]) })
		link := https.NewClient(providerURL, d.config, dialer(t.provider.address))
		defer link.Close()
		_, err := api.Open.Call(ctx, link, request)
		return err
	})
	c.measured /= speedBatch
	return c, err
}
