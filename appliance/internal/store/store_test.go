package store

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"

	bolt "go.etcd.io/bbolt"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

const (
	k     = card.MinK
	today = pass.Day(22000)
)

// fresh returns a store and its open cycle.
func fresh(t *testing.T) (*Store, card.CycleID) {
	t.Helper()
	s, err := Open(t.TempDir())
	must.OK(t, err)
	t.Cleanup(func() { must.OK(t, s.Close()) })
	s.db.NoSync = true
	must.OK(t, s.SetCards(&card.Verified{Terms: &card.VerifiedTerms{Terms: card.Terms{K: k}}}, nil))
	open, err := s.Filling()
	must.OK(t, err)
	return s, open.Ref.Cycle
}

// add enters a guest whose tags, data and part of the counter set are one number.
func add(s *Store, id card.CycleID, day pass.Day, guest byte) error {
	fold := func(counters []byte) ([]byte, error) { return append(counters, guest), nil }
	_, err := s.Add(id, day, pass.Tag{guest}, Entry{Tag: pass.Tag{guest}, Data: []byte{guest}, Fold: fold})
	return err
}

func TestFailedAddLeavesNoTrace(t *testing.T) {
	s, id := fresh(t)
	broken := errors.New("cannot fold")
	_, err := s.Add(id, today, pass.Tag{1}, Entry{Tag: pass.Tag{1}, Fold: func([]byte) ([]byte, error) { return []byte{9}, broken }})
	if !errors.Is(err, broken) {
		t.Fatal(err)
	}
	must.OK(t, add(s, id, today, 1))
	if c, err := s.Cycle(id); err != nil || c.Guests != 1 || !bytes.Equal(c.Counters, []byte{1}) {
		t.Errorf("got %d guests, counters %v, error %v", c.Guests, c.Counters, err)
	}
}

func TestCycleNeverOutgrowsWhatTheProviderOpens(t *testing.T) {
	s, id := fresh(t)
	for guest := range byte(k + card.MaxLate) {
		must.OK(t, add(s, id, today, guest))
	}
	if err := add(s, id, today, 200); !errors.Is(err, ErrTooLate) {
		t.Fatalf("one guest too many: %v", err)
	}
	next, err := s.Filling()
	must.OK(t, err)
	must.OK(t, add(s, next.Ref.Cycle, today, 200))
	if all, err := s.Cycles(); err != nil || len(all) != 2 {
		t.Errorf("got %d cycles and %v, want the full one and the next", len(all), err)
	}
}

func TestEntriesKeepNoOrderOfArrival(t *testing.T) {
	s, id := fresh(t)
	for _, guest := range []byte{3, 5, 1, 4, 2} {
		must.OK(t, add(s, id, today, guest))
	}
	next, err := s.Filling()
	must.OK(t, err)
	must.OK(t, add(s, next.Ref.Cycle, today, 6))
	expect := func(id card.CycleID, want ...byte) {
		t.Helper()
		if entries, err := s.Entries(id); err != nil || !bytes.Equal(slices.Concat(entries...), want) {
			t.Errorf("got %v and %v, want %v", entries, err, want)
		}
	}
	expect(id, 1, 2, 3, 4, 5)
	must.OK(t, s.Abandon(id, "test"))
	expect(id)
	expect(next.Ref.Cycle, 6)
}

func TestForgetDays(t *testing.T) {
	s, id := fresh(t)
	for i := range 4 {
		must.OK(t, add(s, id, today+pass.Day(i), byte(i)))
	}
	must.OK(t, s.ForgetDays(today+2))
	must.OK(t, s.ForgetDays(today+400)) // No guest has borne that date out.
	for i := range 4 {
		if spent, err := s.SpentElsewhere(today+pass.Day(i), pass.Tag{byte(i)}, card.CycleID{}); err != nil || spent != (i >= 2) {
			t.Errorf("day %d: spent is %v, error %v", i, spent, err)
		}
	}
}

func TestRecordIsAddedOnceAndDeletesTheBallots(t *testing.T) {
	s, id := fresh(t)
	for guest := range byte(k) {
		must.OK(t, add(s, id, today, guest))
	}
	terms := card.Terms{Schema: schema.Schema{Dimensions: []schema.Dimension{{Name: "drink", Kind: schema.Categories, Values: []string{"tea"}}}}}
	opened := &record.Verified{Record: record.Record{Terms: terms, Counts: []uint64{2, 3}}, Tally: record.Tally{Cycle: id, Guests: k}}
	if s.SetRecord(opened) == nil {
		t.Error("a cycle got a record before it was frozen")
	}
	must.OK(t, s.Freeze(id))
	must.OK(t, s.SetRecord(opened))
	if s.SetRecord(opened) == nil {
		t.Error("a cycle got a second record")
	}
	if h, err := s.Stats(terms); err != nil || h.Guests != k || h.Pending != 0 {
		t.Errorf("got %+v and %v", h, err)
	}
	if entries, err := s.Entries(id); err != nil || len(entries) > 0 {
		t.Errorf("%d ballots are left, error %v", len(entries), err)
	}
}

func TestOnlyTheLatestRecordsAreKept(t *testing.T) {
	s, _ := fresh(t)
	var venue card.VenueID
	for i := range KeptRecords + 2 {
		must.OK(t, s.db.Update(func(tx *bolt.Tx) error {
			return keepRecord(tx, record.File{Venue: venue.String(), Cycle: strconv.Itoa(i)})
		}))
	}
	if files, err := s.Records(venue); err != nil || len(files) != KeptRecords || files[0].Cycle != "2" {
		t.Errorf("got %d records and %v", len(files), err)
	}
}

func TestOpen(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		refused := func(why string) {
			t.Helper()
			if _, err := Open(dir); err == nil || !strings.Contains(err.Error(), why) {
				t.Errorf("got %v, want %q", err, why)
			}
		}
		must.OK(t, os.WriteFile(filepath.Join(dir, FileName+".new"), []byte("cut short by a power failure"), 0o600))
		s, err := Open(dir)
		must.OK(t, err)
		refused("is another spotrd running?")

		must.OK(t, s.db.Update(func(tx *bolt.Tx) error { return put(tx.Bucket(metaBucket), versionKey, version+1) }))
		must.OK(t, s.Close())
		refused("of version 2")
	})
}

func TestFullStoreRefusesUntilItsQueueIsSent(t *testing.T) {
	s, first := fresh(t)
	s.maxUsed = 256 << 10
	addLarge := func(guest byte) error {
		open, err := s.Filling()
		must.OK(t, err)
		_, err = s.Add(open.Ref.Cycle, today, pass.Tag{guest}, Entry{Tag: pass.Tag{guest}, Data: make([]byte, 32<<10), Fold: func(c []byte) ([]byte, error) { return c, nil }})
		return err
	}
	var guest byte
	for guest < 20 && addLarge(guest) == nil {
		guest++
	}
	if err := addLarge(guest); !errors.Is(err, ErrFull) || guest < k {
		t.Fatalf("after %d guests: %v", guest, err)
	}
	if open, err := s.Filling(); err != nil || open.Guests != int(guest)%k {
		t.Errorf("after %d guests the open cycle has %d, error %v", guest, open.Guests, err)
	}
	must.OK(t, s.Abandon(first, "test"))
	must.OK(t, s.Forget(first))
	must.OK(t, addLarge(guest))
}
