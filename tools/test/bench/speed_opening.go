package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
)

const (
	// widestK is the largest k whose ballots have four buckets in a chunk.
	widestK = 64
	// visitGap is the pause between the guests who come during an opening.
	visitGap = 500 * time.Millisecond
	// openingPatience is when an opening is given up, far past its target.
	openingPatience = 5 * time.Minute
)

// An opening is one run of an emulated device that finds a full group in its store.
type opening struct {
	seconds       float64
	tried, served int     // guests who came meanwhile
	slowest       float64 // of their check-ins, in milliseconds
}

// largestSchema has the most dimensions and buckets. The profile picks the last
// position of a chunk in each dimension, which the search reaches last.
func largestSchema() (s schema.Schema, dearest schema.Profile) {
	const sent = schema.MaxBuckets/schema.MaxDimensions - 1
	dearest = schema.Profile{}
	for d := range schema.MaxDimensions {
		question := schema.Dimension{Name: "question" + count(d), Kind: schema.Categories}
		for i := range sent {
			question.Values = append(question.Values, "answer"+count(i))
			if (d*sent+i)%4 == 3 {
				dearest[question.Name] = question.Values[i]
			}
		}
		s.Dimensions = append(s.Dimensions, question)
	}
	return s, dearest
}

// emulatedOpenings fills one group of k and all its latecomers. Each run then opens
// it from copies of the device's and the provider's folders.
func (p programs) emulatedOpenings(ctx context.Context, k int) (runs []opening, _ error) {
	filled, copied := p.path("filled"), p.path("copied")
	defer os.RemoveAll(filled)
	defer os.RemoveAll(copied)
	address, err := freeAddress()
	if err != nil {
		return nil, err
	}
	var id card.VenueID
	err = p.inTown(ctx, filled, "https://"+address, address, func(t speedTown) (err error) {
		id, err = t.fillGroup(ctx, k)
		return err
	})
	for err == nil && len(runs) < speedRuns {
		if err = errors.Join(os.RemoveAll(copied), runProgram(ctx, "cp", "-a", filled, copied)); err != nil {
			break
		}
		err = p.resumeTown(ctx, copied, address, func(t speedTown) error {
			run, err := t.timeOpening(ctx, id, k+card.MaxLate)
			runs = append(runs, run)
			return err
		})
	}
	return runs, err
}

// fillGroup stops the provider before the group closes, so that it stays unopened.
func (t speedTown) fillGroup(ctx context.Context, k int) (card.VenueID, error) {
	questions, profile := largestSchema()
	id, err := t.addVenue(ctx, provision.VenueSpec{Name: "Arena", K: k, Schema: questions, Terms: card.TermsVersion2})
	if err != nil {
		return id, err
	}
	venue, err := t.startVenue(ctx, id, t.path("spotrd"))
	if err != nil {
		return id, err
	}
	defer venue.stop()
	enrolAndVisit := func(i int, options guest.Options) error {
		g, err := t.enrol(ctx, "member-"+count(i), options, profile)
		if err != nil {
			return err
		}
		return lookAndCheckIn(ctx, g, venue.address)
	}
	var early errgroup.Group
	early.SetLimit(2)
	for i := range k - 1 {
		early.Go(func() error { return enrolAndVisit(i, guest.Options{}) })
	}
	if err := early.Wait(); err != nil {
		return id, err
	}

	// A latecomer is one who was asked before the k-th ballot came.
	late, failed := errgroup.WithContext(ctx)
	door := &door{reached: make(chan struct{}, card.MaxLate+1), open: make(chan struct{})}
	for i := k - 1; i < k+card.MaxLate && failed.Err() == nil; i++ {
		late.Go(func() error { return enrolAndVisit(i, guest.Options{DialVenue: door.dial}) })
		select {
		case <-door.reached:
		case <-failed.Done():
		}
	}
	t.provider.stop()
	close(door.open)
	return id, late.Wait()
}

// A door holds back each connection's ballot until it is opened.
type door struct{ reached, open chan struct{} }

// beforeBallot is more than a guest sends before a ballot, and less than the largest ballot.
const beforeBallot = 4000

func (d *door) dial(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}
	return &heldConn{Conn: conn, door: d}, nil
}

type heldConn struct {
	net.Conn
	door    *door
	written int
	once    sync.Once
}

func (c *heldConn) Write(b []byte) (int, error) {
	if c.written += len(b); c.written > beforeBallot {
		c.once.Do(func() {
			c.door.reached <- struct{}{}
			<-c.door.open
		})
	}
	return c.Conn.Write(b)
}

// timeOpening runs from the start of the device's process until the provider has the record.
func (t speedTown) timeOpening(ctx context.Context, id card.VenueID, size int) (o opening, _ error) {
	start := time.Now()
	venue, err := t.startVenue(ctx, id, "taskset", "-c", "0", "qemu-arm", "-cpu", "arm1176", t.path("armv6"))
	if err != nil {
		return o, err
	}
	defer venue.stop()
	waiting, opened := context.WithCancel(ctx)
	var visitors errgroup.Group
	visitors.Go(func() error { return t.visitUntil(ctx, waiting.Done(), venue.address, &o) })
	err = t.awaitRecords(ctx, id, 1, openingPatience)
	seconds := time.Since(start).Seconds()
	opened()
	if err := errors.Join(err, visitors.Wait()); err != nil {
		return o, err
	}
	o.seconds = seconds
	records, err := t.staff.Records(ctx, id)
	if err == nil && records[0].Guests != size {
		err = fmt.Errorf("the group had %d guests, not %d", records[0].Guests, size)
	}
	return o, err
}

// visitUntil sends one guest after another. One whose receipt comes only after the
// opening was not served meanwhile, and counts only towards the slowest check-in.
func (t speedTown) visitUntil(ctx context.Context, opened <-chan struct{}, address string, o *opening) error {
	_, profile := largestSchema()
	for {
		g, err := t.enrol(ctx, "visitor-"+count(o.tried), guest.Options{}, profile)
		if err != nil {
			return err
		}
		start := time.Now()
		err = lookAndCheckIn(ctx, g, address)
		o.slowest = max(o.slowest, meanMillis(time.Since(start), 1))
		select {
		case <-opened:
			if err != nil {
				o.tried++
			}
			return nil
		default:
		}
		if o.tried++; err == nil {
			o.served++
		}
		select {
		case <-opened:
			return nil
		case <-time.After(visitGap):
		}
	}
}
