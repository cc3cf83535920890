package store_test

import (
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/storetest"
)

const (
	racers = 4
	rounds = 20
)

var epoch = time.Date(2031, 3, 20, 12, 0, 0, 0, time.UTC)

func errOf[T any](_ T, err error) error { return err }

func random() (b [32]byte) {
	rand.Read(b[:])
	return b
}

// race runs its calls at once, and returns how many succeeded. The others must
// fail with the error lost.
func race(t *testing.T, lost error, call func(i int) error) (won int) {
	t.Helper()
	var errs [racers]error
	var calls sync.WaitGroup
	for i := range racers {
		calls.Go(func() { errs[i] = call(i) })
	}
	calls.Wait()
	for _, err := range errs {
		if err == nil {
			won++
		} else if !errors.Is(err, lost) {
			t.Fatal(err)
		}
	}
	return won
}

func count(s *store.Store, query string) (n int) {
	must.Get(0, s.SQL().QueryRow(query).Scan(&n))
	return n
}

// vacant returns a location with nothing at it.
func vacant(t *testing.T) store.Location {
	return store.Location{File: filepath.Join(t.TempDir(), "db"), Postgres: storetest.Database(t)}
}

func openAt(t *testing.T, version int64) (store.Location, *store.Store) {
	l := vacant(t)
	must.OK(t, os.WriteFile(l.File, nil, 0o600))
	s := must.Get(l.OpenAt(t.Context(), version))
	t.Cleanup(func() { must.OK(t, s.Close()) })
	return l, s
}

// replicas returns stores that upgraded one old database at the same moment.
func replicas(t *testing.T) (all [racers]*store.Store) {
	l, _ := openAt(t, 1)
	race(t, nil, func(i int) (err error) {
		if all[i], err = l.Open(t.Context()); err == nil {
			t.Cleanup(func() { must.OK(t, all[i].Close()) })
		}
		return err
	})
	return all
}

func handover() store.Handover {
	return store.Handover{Token: random(), Deliver: func() error { return nil }}
}

func enrolled(t *testing.T, s *store.Store) store.Device {
	h, spec := handover(), store.Spec{Name: "Café", K: 5, Suite: card.Sealed, Schema: schema.Default()}
	must.OK(t, s.AddVenues(t.Context(), []store.Newcomer{{ID: card.NewVenueID(), Spec: spec, Handover: h}}, func() error { return nil }, epoch))
	return must.Get(s.EnrollDevice(t.Context(), h.Token, store.DeviceKeys{TLS: random()}))
}

func opening(d store.Device, cycle card.CycleID) store.Opening {
	return store.Opening{Venue: d.Venue, Device: d.ID, Tally: record.Tally{Cycle: cycle, Guests: 5}, Batch: random()}
}

func TestReplicasMigrateOnce(t *testing.T) {
	for range 3 {
		if n := count(replicas(t)[0], `SELECT COUNT(*) - COUNT(DISTINCT version_id) FROM goose_db_version`); n != 0 {
			t.Fatalf("%d steps were taken twice", n)
		}
	}
}

func TestRacingOpeningsAgree(t *testing.T) {
	s, other := replicas(t), errors.New("another batch won")
	d := enrolled(t, s[0])
	for range rounds {
		cycle := card.NewCycleID()
		won := race(t, other, func(i int) error {
			o := opening(d, cycle)
			c, err := s[i].OpenCycle(t.Context(), o)
			if err == nil && c.Batch != o.Batch {
				return other
			}
			return err
		})
		if won != 1 {
			t.Fatalf("%d batches won", won)
		}
	}
}

func TestRacingCyclesSpendAStampOnce(t *testing.T) {
	s := replicas(t)
	d := enrolled(t, s[0])
	for range rounds {
		var ballots [racers]submission.Submission
		for i := range ballots {
			rand.Read(ballots[i].Stamp[:])
		}
		won := race(t, store.ErrStampSpent, func(i int) error {
			o := opening(d, card.NewCycleID())
			o.Ballots = append(ballots[i:], ballots[:i]...) // Each order invites a deadlock with the others.
			return errOf(s[i].OpenCycle(t.Context(), o))
		})
		if won != 1 {
			t.Fatalf("%d cycles got the stamps", won)
		}
	}
	if n := count(s[0], `SELECT COUNT(*) FROM cycles`); n != rounds {
		t.Errorf("%d cycles are stored", n)
	}
}

func TestRacingRecordsGetTheirOwnPlaces(t *testing.T) {
	s := replicas(t)
	d := enrolled(t, s[0])
	for range rounds {
		var records [racers]record.Verified
		for i := range records {
			o := opening(d, card.NewCycleID())
			must.Get(s[0].OpenCycle(t.Context(), o))
			records[i].Tally, records[i].Record.Terms.Venue = o.Tally, d.Venue
		}
		race(t, nil, func(i int) error { return errOf(s[i].PublishCycle(t.Context(), &records[i])) })
	}
	if n := count(s[0], `SELECT COUNT(DISTINCT ordinal) FROM cycles`); n != rounds*racers {
		t.Errorf("%d records share %d places", rounds*racers, n)
	}
}

func TestAClosedCycleKeepsNoKey(t *testing.T) {
	s := replicas(t)
	size := store.KeySize{Venue: enrolled(t, s[0]).Venue, Bits: 2048, Block: 17}
	for range rounds {
		var secret store.CycleSecret
		secret.Key.N = []byte(rand.Text())
		must.OK(t, s[0].AddSpare(t.Context(), size, secret))
		ref := api.CycleRef{Venue: size.Venue, Cycle: card.NewCycleID()}
		race(t, store.ErrSettled, func(i int) error {
			if i == 0 {
				return s[i].AbandonCycle(t.Context(), api.AbandonRequest{Ref: ref}, 1)
			}
			return s[i].AssignSpare(t.Context(), ref, size)
		})
	}
	if n := count(s[0], `SELECT COUNT(*) FROM cycle_keys`); n != 0 {
		t.Errorf("%d keys outlived their cycles", n)
	}
}

func TestRacingEnrolmentsAndResets(t *testing.T) {
	s := replicas(t)
	for range rounds {
		account := rand.Text()
		invite := func() store.Invite { return store.Invite{Token: random(), Account: account, Expires: epoch} }
		won := race(t, store.ErrEnrolled, func(i int) error {
			mine := invite()
			return errors.Join(s[i].AddInvite(t.Context(), mine), s[i].EnrollAccount(t.Context(), mine.Token, store.Enrolment{Key: wire.PublicKey(random())}))
		})
		race(t, nil, func(i int) error { return s[i].ResetAccount(t.Context(), invite()) })
		if left := count(s[0], `SELECT COUNT(*) FROM invites WHERE account = '`+account+`'`); won != 1 || left != 1 {
			t.Fatalf("%d keys enrolled, and %d invites outlived the resets", won, left)
		}
	}
}

func TestRacingReplacementsLeaveOneDevice(t *testing.T) {
	s := replicas(t)
	d := enrolled(t, s[0])
	for range rounds {
		race(t, nil, func(i int) error { return s[i].ReplaceDevice(t.Context(), d.Venue, handover(), epoch) })
	}
	if n := count(s[0], `SELECT COUNT(*) FROM devices WHERE revoked_at IS NULL`); n != 1 || !must.Get(s[1].DeviceByKey(t.Context(), d.Keys.TLS)).Revoked {
		t.Errorf("%d devices are live, or the first is", n)
	}
}
