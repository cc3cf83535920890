package systemtest

import (
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

const california, auckland = "America/Los_Angeles", "Pacific/Auckland"

// standardTime returns a moment of 2030 by a zone's winter clock.
func standardTime(zone string, month time.Month, day, hour, minute int) time.Time {
	hoursEast := map[string]int{california: -8, auckland: 12}[zone]
	return time.Date(2030, month, day, hour, minute, 0, 0, time.FixedZone(zone, hoursEast*60*60))
}

func dayIn2030(month time.Month, day int) pass.Day {
	return pass.DayOf(time.Date(2030, month, day, 0, 0, 0, 0, time.UTC))
}

func countedOn(t *testing.T, w *world.World, v *world.Venue, g *world.Guest, want pass.Day) {
	t.Helper()
	result, err := g.CheckIn(t.Context(), v.Address, guest.Consent{AllowPaper: true})
	if w.Must(err); result.Day != want {
		t.Fatalf("the guest was counted on %s, want %s", result.Day, want)
	}
}

func TestOneEveningInCaliforniaIsOneDay(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(provision.VenueSpec{Timezone: california}), w.Provider.Guest(nil)
		p, tenth := w.Provider.Pass(), dayIn2030(time.March, 10)
		w.Skip(time.Until(standardTime(california, time.March, 10, 15, 0)))
		countedOn(t, w, v, g, tenth)
		v.Admit(card.MinK - 1) // In the next cycle, only the day stops a repeat.

		for _, later := range []time.Time{standardTime(california, time.March, 10, 21, 0), standardTime(california, time.March, 11, 3, 50)} {
			w.Skip(time.Until(later))
			w.Refused(g.Visit(v.Address), guest.ErrAlreadyCounted, "")
			w.Refused(g.SecondPhone().Visit(v.Address), session.AlreadyCounted, "")
			wrongDay(t, w, v, p, tenth+1)
		}
		v.Expect(5, 0)

		w.Skip(time.Until(standardTime(california, time.March, 11, 7, 0)))
		countedOn(t, w, v, g, tenth+1)
		wrongDay(t, w, v, p, tenth)
		v.Expect(5, 1)
	})
}

// California's March lasts into April by UTC, and Auckland's April begins in March.
func TestMonthEndsWithTheVenuesDay(t *testing.T) {
	for _, zone := range []string{california, auckland} {
		t.Run(zone, func(t *testing.T) {
			world.Run(t, func(t *testing.T, w *world.World) {
				v := w.Provider.Venue(provision.VenueSpec{Timezone: zone})
				regular, first := w.Provider.Guest(nil), dayIn2030(time.April, 1)
				march, april := w.Provider.Passes()
				w.Skip(time.Until(standardTime(zone, time.April, 1, 3, 50)))
				countedOn(t, w, v, regular, first-1)
				wrongDay(t, w, v, april, first)
				v.Admit(card.MinK - 2)

				w.Wait(20 * time.Minute)
				wrongDay(t, w, v, march, first-1)
				_, err := v.CheckIn(march, first)
				w.Refused(err, session.PassExpired, "")
				_, err = v.CheckIn(april, first)
				w.Must(err)
				v.ExpectReported(1, 0)
				countedOn(t, w, v, regular, first)
				v.Expect(5, 1)
			})
		})
	}
}

func TestOfflineRestartKeepsTheVenuesDay(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(provision.VenueSpec{Timezone: california}), w.Provider.Guest(nil)
		again, late, p, tenth := g.SecondPhone(), w.Provider.Guest(nil), w.Provider.Pass(), dayIn2030(time.March, 10)
		countedOn(t, w, v, g, tenth)
		v.Admit(card.MinK - 1)
		w.Skip(time.Until(standardTime(california, time.March, 11, 3, 40)))
		w.Provider.Stop()
		v.Restart()
		w.Refused(again.Visit(v.Address), session.AlreadyCounted, "")
		countedOn(t, w, v, late, tenth)

		// The floor is saved as the day turns, though no hour has passed.
		w.Wait(30 * time.Minute)
		v.Restart()
		wrongDay(t, w, v, p, tenth-1)
		w.Wait(5 * time.Minute)
		wrongDay(t, w, v, p, tenth)
		countedOn(t, w, v, g, tenth+1)
		v.Expect(5, 2)
	})
}

func TestCardRunsOutWithTheVenuesDay(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(provision.VenueSpec{Timezone: california})
		c := offered(v).Card
		w.Provider.Stop()
		end := (c.Until + 1).Start().Add(time.Duration(c.Terms.DayStart) * time.Minute)
		for _, step := range []struct {
			after time.Duration
			state string
		}{{-time.Hour, "offline"}, {time.Hour, "fault"}} {
			v.Clock.Skew(time.Until(end) + step.after)
			w.Wait(world.Heartbeat)
			expectOnPage(t, v, "Spotr: "+step.state)
		}
	})
}

func TestVersionTwoStartsWithTheNextGroup(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g, tenth := w.Provider.Venue(cafe), w.Provider.Guest(nil), dayIn2030(time.March, 10)
		countedOn(t, w, v, g, tenth)
		changeAndSync(t, w, v, provision.VenueSpec{Privacy: deniable.Standard, Timezone: california})
		w.Skip(time.Until(standardTime(california, time.March, 10, 18, 0)))
		countedOn(t, w, v, w.Provider.Guest(nil), tenth+1) // The open group still goes by UTC.
		v.Admit(card.MinK - 2)
		v.ExpectCounts("gender", 0, 0, 0, 5)

		// The venue's day has gone back, and its tags are still there.
		w.Refused(g.SecondPhone().Visit(v.Address), session.AlreadyCounted, "")
		countedOn(t, w, v, w.Provider.Guest(nil), tenth)
		v.Admit(card.MinK - 1)
		v.ExpectReported(2, 0)
		if files := v.Records(); files[0].Version != 1 || files[1].Version != 2 || files[1].Privacy != deniable.Standard {
			t.Errorf("the records are %+v", files)
		}
		h := v.Stats()
		if none := h.Dimensions[1].Buckets[3]; h.Guests != 10 || !h.Estimated || none.Low < 5 {
			t.Errorf("the exact group and the estimated one add up to %+v", h)
		}
	})
}

func TestPaperSuiteUnderVersionTwo(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		spec := teahouse
		spec.Privacy, spec.Timezone = deniable.Light, california
		v, g := w.Provider.Venue(spec), w.Provider.Guest(nil)
		w.Skip(time.Until(standardTime(california, time.March, 10, 15, 0)))
		countedOn(t, w, v, g, dayIn2030(time.March, 10))
		w.Skip(6 * time.Hour)
		order(w, v.Address, "tea", "tea", "coffee", "tea")
		w.Refused(g.SecondPhone().VisitPaper(v.Address), session.AlreadyCounted, "")
		v.ExpectReported(1, 0)

		opened, err := v.Records()[0].Verify(w.Provider.Anchor().Signing)
		w.Must(err)
		h := v.Stats()
		if terms := opened.Record.Terms; terms.Suite != card.Paper || terms.Level != deniable.Light || !h.Estimated {
			t.Fatalf("the terms are %+v, and the totals %+v", terms, h)
		}
		for i, b := range h.Dimensions[0].Buckets {
			if b.Raw != int(opened.Record.Counts[i]) {
				t.Errorf("%s has the raw count %d, and the record %d", b.Label, b.Raw, opened.Record.Counts[i])
			}
		}
	})
}
