package systemtest

import (
	"bytes"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

func sameReceipt(t *testing.T, first, again session.Done, err error) {
	t.Helper()
	if err != nil || !again.Repeat || !bytes.Equal(wire.Encode(first.Receipt), wire.Encode(again.Receipt)) {
		t.Fatalf("want the first receipt again, marked as a repeat; got repeat %v, error %v", again.Repeat, err)
	}
}

func TestSecondCheckInThatDay(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, p := w.Provider.Venue(cafe), w.Provider.Pass()
		first := counted(t, w, v, p)
		again, err := v.CheckIn(p, w.Today())
		sameReceipt(t, first, again, err)
		v.Expect(0, 1)

		v.Admit(4)
		v.Expect(5, 0)
		v.ExpectCounts("gender", 1, 0, 0, 4)
		v.Restart()
		// It is refused before it is asked to show its tag for the new cycle.
		err = v.Connect().Arrive(t.Context(), w.Provider.Anchor(), p, w.Today())
		w.Refused(err, session.AlreadyCounted, "has checked in here today")
		v.Expect(5, 0)

		counted(t, w, w.Provider.Venue(cafe), p)
		w.Skip(world.Day)
		counted(t, w, v, p)
		v.Expect(5, 1)
	})
}

// Both sessions are past Spoter before either submits, and each is asked for
// another cycle.
func TestTwoSessionsAtOnceSpendOneDay(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, p := w.Provider.Venue(cafe), w.Provider.Pass()
		early := v.Arrive(p)
		v.Admit(5)
		late := v.Arrive(p)
		if early.Cycle == late.Cycle {
			t.Fatal("both sessions are in one cycle")
		}
		_, err := late.Vote(t.Context(), p)
		w.Must(err)
		_, err = early.Vote(t.Context(), p)
		w.Refused(err, session.AlreadyCounted, "has checked in here today")
		v.Expect(5, 1)
	})
}

func TestOneGuestTwiceInACycle(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		march, april := w.Provider.Passes()
		first := counted(t, w, v, march)

		w.Skip(world.Day)
		again, err := v.CheckIn(march, w.Today())
		sameReceipt(t, first, again, err)

		w.Skip(21 * world.Day)
		again, err = v.CheckIn(april, w.Today())
		sameReceipt(t, first, again, err)
		v.Expect(0, 1)

		// The group opens with passes of two months, and the repeat spent no day.
		v.Admit(4)
		v.ExpectCounts("gender", 1, 0, 0, 4)
		counted(t, w, v, april)
		v.Expect(5, 1)
	})
}

// Just after midnight a guest may still claim yesterday, so yesterday's tags must
// outlast it, through a sync and a restart.
func TestDayTagsOutlastMidnight(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, p, yesterday := w.Provider.Venue(cafe), w.Provider.Pass(), w.Today()
		counted(t, w, v, p)
		v.Admit(4)
		w.Skip(12*time.Hour + 4*time.Minute)
		_, err := v.CheckIn(p, yesterday)
		w.Refused(err, session.AlreadyCounted, "has checked in here today")
		v.Expect(5, 0)
	})
}
