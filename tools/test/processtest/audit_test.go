//go:build unix

package processtest

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/tools/test/rig/must"
	"github.com/spotr-project/spotr/tools/test/rig/process"
)

// audit holds both servers to the ledger, once the killing is over.
func (s *site) audit(ctx context.Context, t *testing.T, book *ledger) {
	if len(book.people) == 0 {
		t.Fatal("no guest checked in")
	}
	var returning errgroup.Group
	returning.SetLimit(guestsAtOnce)
	for _, p := range book.people {
		returning.Go(func() error { return s.comeAgain(ctx, p) })
	}
	must.OK(t, returning.Wait())

	// Fill the last group, so that everybody is in a record.
	for pending := s.settled(ctx, t, book).Pending; pending%groupSize != 0; pending++ {
		p := book.newPerson()
		must.OK(t, s.enrol(ctx, p))
		must.OK(t, s.visit(ctx, book, p))
	}
	cycles, want := book.byCycle()
	h := s.settled(ctx, t, book)
	if got := (tally{}).addGroup(h.Guests, h.Dimensions); !maps.Equal(got, want) {
		t.Errorf("the venue's totals are\n%v, want\n%v", got, want)
	}

	unplaced, sum := cycles[""], tally{}
	delete(cycles, "")
	for _, file := range s.records(ctx, t, len(book.people)) {
		if _, err := file.Verify(book.people[0].invite.Anchor.Signing); err != nil {
			t.Errorf("cycle %s: %v", file.Cycle, err)
		}
		sum.addGroup(file.Guests, file.Dimensions)
		got, known := tally{}.addGroup(file.Guests, file.Dimensions), cycles[file.Cycle]
		for key := range want {
			if got[key] < known[key] || got[key] > known[key]+unplaced[key] {
				t.Errorf("cycle %s has %d for %q: its receipts give %d, and %d more have no receipt", file.Cycle, got[key], key, known[key], unplaced[key])
			}
		}
		delete(cycles, file.Cycle)
	}
	if len(cycles) > 0 {
		t.Errorf("these cycles gave receipts, and have no record: %v", cycles)
	}
	if !maps.Equal(sum, want) {
		t.Errorf("the provider's records add up to\n%v, want\n%v", sum, want)
	}
}

// settled returns the venue's totals once every full group is opened. Each
// reading on the way must account for every guest.
func (s *site) settled(ctx context.Context, t *testing.T, book *ledger) (h schema.Histogram) {
	must.OK(t, process.Eventually(ctx, func() error {
		text, err := output(ctx, "spotr", "stats", "--at", s.address, "--json")
		if err != nil {
			return err
		}
		must.OK(t, json.Unmarshal([]byte(text), &h))
		if h.Guests+h.Pending != len(book.people) {
			t.Fatalf("the venue has %d guests and %d pending, but %d checked in", h.Guests, h.Pending, len(book.people))
		}
		if h.Pending >= groupSize {
			return fmt.Errorf("%d check-ins are still pending", h.Pending)
		}
		return nil
	}))
	return h
}

// records returns the provider's records once they cover so many guests.
func (s *site) records(ctx context.Context, t *testing.T, guests int) (files []record.File) {
	must.OK(t, process.Eventually(ctx, func() error {
		text, err := s.staff(ctx, "venue", "records", s.venue)
		must.OK(t, err)
		files, err = record.ParseFiles([]byte(text))
		must.OK(t, err)
		covered := 0
		for _, file := range files {
			covered += file.Guests
		}
		if covered < guests {
			return fmt.Errorf("the provider's records cover %d of %d guests", covered, guests)
		}
		return nil
	}))
	return files
}
