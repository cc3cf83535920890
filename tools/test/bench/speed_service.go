package main

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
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

// serviceCosts are those of the shipped programs, at 20 buckets.
type serviceCosts struct {
	checkIn, checkInAndOpen, opening comparison
	bytes                            float64
}

// A speedTown is a provider in a process of its own, and its staff.
type speedTown struct {
	dir      string
	provider server
	staff    *provision.Provider
}

func serviceSpeed() (c serviceCosts, err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	dir, err := os.MkdirTemp("", "spotr-bench-")
	if err != nil {
		return c, err
	}
	defer os.RemoveAll(dir)
	if err := runProgram(ctx, "go", "build", "-buildvcs=false", "-o", dir, "./provision/cmd/spotr-provider", "./appliance/cmd/spotrd"); err != nil {
		return c, err
	}
	// spotrd dials the address in the provider's certificate, so a port is found first.
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return c, err
	}
	address := free.Addr().String()
	_ = free.Close()
	err = inTown(ctx, dir, "https://"+address, address, func(t speedTown) error { return c.measureVenues(ctx, t) })
	if err != nil {
		return c, err
	}
	err = inTown(ctx, dir, providerURL, "127.0.0.1:0", func(t speedTown) (err error) {
		c.opening, err = t.openings(ctx)
		return err
	})
	return c, err
}

// inTown does work with a new provider. The programs are in dir.
func inTown(ctx context.Context, dir, url, listen string, work func(speedTown) error) (err error) {
	t, state := speedTown{dir: dir}, filepath.Join(dir, "provider")
	defer os.RemoveAll(state)
	if err := provision.Init(ctx, state, url); err != nil {
		return err
	}
	if t.provider, err = startServer(ctx, providerReady, "env", "GOMAXPROCS=1", filepath.Join(dir, "spotr-provider"), "serve", "--dir", state, "--listen", listen); err != nil {
		return err
	}
	defer t.provider.stop()
	if t.staff, err = provision.Open(ctx, state, provision.Options{}); err != nil {
		return err
	}
	defer t.staff.Close()
	return work(t)
}

func (c *serviceCosts) measureVenues(ctx context.Context, t speedTown) (err error) {
	var traffic meter
	guests := make([]*guest.Guest, speedGuests)
	for i := range guests {
		guests[i] = guest.New(new(guest.Memory), guest.Options{DialVenue: traffic.dial})
		invite, err := t.staff.InviteGuest(ctx, fmt.Sprint("guest-", i))
		if err == nil {
			err = guests[i].Enroll(ctx, invite)
		}
		if err != nil {
			return err
		}
	}
	if c.checkIn, err = t.checkIns(ctx, card.MaxK, guests); err != nil {
		return err
	}
	c.bytes = float64(traffic.Load()) / speedGuests
	c.checkInAndOpen, err = t.checkIns(ctx, card.DefaultK, guests)
	return err
}

// checkIns has each guest read a new venue's offer, and then check in.
func (t speedTown) checkIns(ctx context.Context, k int, guests []*guest.Guest) (comparison, error) {
	id, file, err := t.staff.AddVenue(ctx, provision.VenueSpec{Name: fmt.Sprint("Café ", k), K: k, Schema: twentyBuckets()})
	if err != nil {
		return comparison{}, err
	}
	data := filepath.Join(t.dir, id.String())
	if err := os.WriteFile(data+".toml", file.Encode(), 0o600); err != nil {
		return comparison{}, err
	}
	venue, err := startServer(ctx, daemonReady, "env", "GOMAXPROCS=1", filepath.Join(t.dir, "spotrd"),
		"--config", data+".toml", "--data", data, "--no-hardware", "--no-mdns", "--listen", "127.0.0.1:0")
	if err != nil {
		return comparison{}, err
	}
	defer venue.stop()
	return venue.against(len(guests), 2, func(i int) error {
		request, err := guests[i].Look(ctx, venue.address)
		if err == nil {
			_, err = guests[i].CheckIn(ctx, venue.address, request.Consent())
		}
		if err == nil && i == len(guests)-1 {
			err = t.awaitRecords(ctx, id, len(guests)/k)
		}
		return err
	})
}

func (t speedTown) awaitRecords(ctx context.Context, id card.VenueID, want int) error {
	for deadline := time.Now().Add(30 * time.Second); ; time.Sleep(50 * time.Millisecond) {
		records, err := t.staff.Records(ctx, id)
		if err != nil || len(records) == want {
			return err
		}
		if time.Now().After(deadline) {
			return fmt.Errorf("the venue published %d records of %d", len(records), want)
		}
	}
}

// openings has batches opened, each on a new connection, and returns the cost of a ballot.
func (t speedTown) openings(ctx context.Context) (comparison, error) {
	_, file, err := t.staff.AddVenue(ctx, provision.VenueSpec{Name: "Stadium", K: speedBatch, Schema: twentyBuckets()})
	if err != nil {
		return comparison{}, err
	}
	d, err := enrolDevice(ctx, t.provider.address, t.staff.Anchor(), file)
	if err != nil {
		return comparison{}, err
	}
	passes := make([]*pass.Pass, speedBatch)
	for i := range passes {
		invite, err := t.staff.InviteGuest(ctx, fmt.Sprint("fan-", i))
		if err == nil {
			passes[i], err = enrolGuest(ctx, t.provider.address, invite)
		}
		if err != nil {
			return comparison{}, err
		}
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
