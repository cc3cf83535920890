package systemtest

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

var daily = flag.Int("daily", 3, "how many guests come each day in TestFaultWeekOffline and TestFaultCalendar")

// The device is on all week but for one night, after which it cannot learn the
// time. It then spends the rest of a month switched off.
func TestFaultWeekOffline(t *testing.T) {
	world.Run(t, func(_ *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		book := v.Ledger()
		const days = 8
		guests := book.Guests(days * *daily)
		w.Provider.Stop()
		for day := range days {
			book.Admit(guests[day**daily:][:*daily]...)
			switch day {
			case 3:
				w.Skip(world.Day)
			case 6:
				w.Wait(world.Day)
				w.Skip(24 * world.Day)
			default:
				w.Wait(world.Day)
			}
		}
		v.Expect(0, len(guests))
		w.Provider.Start()
		book.Audit("a week offline, and a day a month later")
		v.Expect(len(guests)-len(guests)%card.MinK, len(guests)%card.MinK)
	})
}

func TestFaultClockJumps(t *testing.T) {
	world.Run(t, func(_ *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		book := v.Ledger()
		// The first of them is in a closed cycle, so only a day tag keeps them out.
		early := book.Guests(card.MinK + 1)
		book.Admit(early...)
		again := early[0].SecondPhone()
		jumps := []time.Duration{3 * world.Day, -3 * world.Day, 400 * world.Day, -400 * world.Day}
		for _, jump := range jumps {
			guests := book.Guests(2)
			w.Provider.Clock.Skew(jump)
			w.Wait(world.Heartbeat)
			w.Refused(guests[0].Visit(v.Address), nil, w.Today().String())
			w.Provider.Clock.Skew(0)
			w.Wait(world.Heartbeat)
			book.Admit(guests[0])
			w.Refused(again.Visit(v.Address), guest.ErrAlreadyCounted, "")

			v.Stop()
			v.Clock.Skew(30 * jump)
			v.Start()
			book.Admit(guests[1])
			w.Refused(again.Visit(v.Address), guest.ErrAlreadyCounted, "")
		}
		book.Audit(fmt.Sprintf("%d jumps each of the provider's clock and the device's, both ways", len(jumps)))
	})
}

// Each change comes in mid-cycle: midnight, the month's end, a new k, and a card
// that ran out while the device was off.
func TestFaultCalendar(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		book := v.Ledger()
		across := func(change func()) {
			t.Helper()
			book.Admit(book.Guests(*daily)...)
			for v.Stats().Pending == 0 || v.Stats().Pending >= card.MinK-1 {
				book.Admit(book.Guests(1)...)
			}
			before := book.Admit(book.Guests(1)...)
			change()
			if after := book.Admit(book.Guests(1)...); after != before {
				t.Fatalf("the cycle %s gave way to %s before it was full", before, after)
			}
		}
		midnight := func(day time.Time) func() {
			return func() {
				w.Skip(time.Until(day) - time.Minute)
				w.Wait(10 * time.Minute)
			}
		}
		regular := book.Guests(1)[0]
		book.Admit(regular)
		across(midnight(time.Date(2030, time.March, 11, 0, 0, 0, 0, time.UTC)))
		across(midnight(time.Date(2030, time.April, 1, 0, 0, 0, 0, time.UTC)))
		book.Admit(book.Guests(card.MinK)...)
		book.Admit(regular)
		across(func() {
			w.Must(w.Provider.ChangeVenue(t.Context(), v.ID, provision.VenueSpec{Name: "Tea Room", K: 7}))
			w.Wait(world.Heartbeat)
		})
		across(func() { w.Skip(50 * world.Day) })
		book.Admit(book.Guests(7)...)
		if k := v.Greet().Offer.Card.Terms.K; k != 7 {
			t.Errorf("k is %d after the change", k)
		}
		book.Audit("midnight, a month's end, new terms and an expired card, each in mid-cycle")
	})
}

func TestFaultDamagedDatabase(t *testing.T) {
	world.Run(t, func(_ *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		book, path := v.Ledger(), filepath.Join(v.Data, "spotr.db")
		guests := book.Guests(4*card.MinK + 2)
		next := func(n int) (cycle string) {
			cycle, guests = book.Admit(guests[:n]...), guests[n:]
			return cycle
		}

		// One bit of one ballot, in the first of two queued cycles.
		w.Provider.Stop()
		book.Lose(next(card.MinK))
		ballot := v.StoredEntries()[0]
		v.Start()
		next(card.MinK + 1)
		v.Stop()
		data, err := os.ReadFile(path)
		w.Must(err)
		spoilt := bytes.Clone(ballot)
		spoilt[len(spoilt)/2] ^= 1
		w.Must(os.WriteFile(path, bytes.ReplaceAll(data, ballot, spoilt), 0o600))
		w.Provider.Start()
		v.Start()
		v.ExpectLog("6 waiting check-ins were kept and 5 had to be abandoned")
		v.ExpectReported(1, 1)

		// The whole file, with two guests in the open cycle.
		next(card.MinK - 1)
		book.Lose(next(2))
		w.Wait(0)
		v.Stop()
		w.Must(os.WriteFile(path, make([]byte, 1<<15), 0o600))
		v.Start()
		v.ExpectLog("0 waiting check-ins were kept")
		next(card.MinK)
		book.Audit("a changed bit in a ballot, then a file of zeros, both reported")
	})
}
