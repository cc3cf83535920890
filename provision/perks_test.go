package provision_test

import (
	"strings"
	"sync"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/punch"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/provision/internal/must"
)

var coffee = provision.PerkSpec{Text: "A free coffee", Visits: 3, DailyCap: 2}

// perk syncs as a device that punches cards.
func (d *device) perk() (*punch.Perk, *punch.Seed) {
	d.use(must.Get(api.Renew.Call(d.w.t.Context(), d.w.client(d.certificate), api.Empty{})).Certificate)
	response := must.Get(api.Sync.Call(d.w.t.Context(), d.link, api.SyncRequest{Venue: d.venue, Punches: true}))
	return must.Get(card.Verify(response.Card, d.w.Anchor().Signing)).Perk, response.PerkSeed
}

// punched returns a new card of the device's perk, with so many punches.
func (d *device) punched(times int) trust.Reward {
	perk, seed := d.perk()
	c := punch.NewCard(perk.ID(d.venue))
	for range times {
		blind := punch.NewBlind()
		c = must.Get(c.Punched(perk.Key, blind, must.Get(seed.Punch(must.Get(c.Hide(blind))))))
	}
	return c.Reward()
}

func (w *world) scans(venue card.VenueID, r trust.Reward, scan byte, want provision.Verdict) {
	w.t.Helper()
	if got := must.Get(w.Redeem(w.t.Context(), venue, r, [16]byte{scan})); got != want {
		w.t.Errorf("scan %d: got %s, want %s", scan, got, want)
	}
}

func TestTheCounterGrantsOnlyAFullCardOfItsOwnVenueOnce(t *testing.T) {
	w := newWorld(t)
	here, there := w.newDevice(), w.newDevice()
	must.OK(t, w.StartPerk(t.Context(), here.venue, coffee))
	must.OK(t, w.StartPerk(t.Context(), there.venue, coffee))
	full, foreign := here.punched(3), there.punched(3)
	renamed, relabelled := full, foreign
	renamed.Serial[0]++
	relabelled.Perk = full.Perk
	for _, short := range []trust.Reward{here.punched(0), here.punched(2), here.punched(4), renamed, relabelled, {Perk: full.Perk}} {
		w.scans(here.venue, short, 1, provision.NotFull)
	}
	w.scans(here.venue, foreign, 1, provision.Elsewhere)
	w.scans(here.venue, full, 1, provision.Granted)
	w.scans(here.venue, full, 1, provision.Granted)
	w.scans(here.venue, full, 2, provision.Used)

	late := here.punched(3)
	w.scans(here.venue, here.punched(3), 3, provision.Granted)
	w.scans(here.venue, late, 4, provision.OverCap)
	w.scans(here.venue, full, 1, provision.Granted)
	w.scans(there.venue, foreign, 5, provision.Granted)
	w.advance(day)
	w.scans(here.venue, late, 6, provision.Granted)
}

func TestRacingCountersKeepToOneUseAndToTheCap(t *testing.T) {
	w := newWorld(t)
	replicas, d := []*world{w, w.replica()}, w.newDevice()
	must.OK(t, w.StartPerk(t.Context(), d.venue, coffee))
	race := func(cards ...trust.Reward) (granted int) {
		var wg sync.WaitGroup
		verdicts := make([]provision.Verdict, 12)
		for i := range verdicts {
			wg.Go(func() {
				var err error
				if verdicts[i], err = replicas[i%2].Redeem(t.Context(), d.venue, cards[i%len(cards)], [16]byte{byte(i)}); err != nil {
					t.Error(err)
				}
			})
		}
		wg.Wait()
		for _, v := range verdicts {
			if v == provision.Granted {
				granted++
			}
		}
		return granted
	}
	if granted := race(d.punched(3)); granted != 1 {
		t.Errorf("one card was granted %d times", granted)
	}
	w.advance(day)
	if granted := race(d.punched(3), d.punched(3), d.punched(3), d.punched(3), d.punched(3)); granted != coffee.DailyCap {
		t.Errorf("%d rewards in a day", granted)
	}
}

func TestAnEndedPerkHasItsGraceAndARevokedOneHasNone(t *testing.T) {
	w := newWorld(t)
	ended, stolen := w.newDevice(), w.newDevice()
	must.OK(t, w.StartPerk(t.Context(), ended.venue, coffee))
	must.OK(t, w.StartPerk(t.Context(), stolen.venue, coffee))
	inTime, tooLate, forged := ended.punched(3), ended.punched(3), stolen.punched(3)
	must.OK(t, w.EndPerk(t.Context(), ended.venue))
	must.OK(t, w.RevokePerk(t.Context(), stolen.venue))
	w.scans(stolen.venue, forged, 1, provision.Revoked)
	if perk, seed := stolen.perk(); !perk.Revoked || seed != nil {
		t.Errorf("a revoked perk is %+v, and its seed was sent: %t", perk, seed != nil)
	}
	if _, seed := ended.perk(); seed == nil {
		t.Error("no seed on the perk's last day")
	}
	w.advance(punch.GraceDays * day)
	if perk, seed := ended.perk(); perk == nil || perk.Until != perk.From || seed != nil {
		t.Errorf("an ended perk is %+v, and its seed was sent: %t", perk, seed != nil)
	}
	w.scans(ended.venue, inTime, 2, provision.Granted)
	w.advance(day)
	w.scans(ended.venue, tooLate, 3, provision.Expired)
	if perk, _ := ended.perk(); perk != nil {
		t.Errorf("the card still has %+v", perk)
	}
}

func TestPerksNeverOverlapAndStartThirtyDaysApart(t *testing.T) {
	w := newWorld(t)
	d := w.newDevice()
	tea := provision.PerkSpec{Text: "A free tea", Visits: 5}
	refused := func(spec provision.PerkSpec, want string) {
		t.Helper()
		if err := w.StartPerk(t.Context(), d.venue, spec); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", spec, err, want)
		}
	}
	refused(provision.PerkSpec{Text: "x", Visits: 1}, "from 2 to 30")
	refused(provision.PerkSpec{Text: "x", Visits: 31}, "from 2 to 30")
	refused(provision.PerkSpec{Text: " ", Visits: 2}, "empty")
	refused(provision.PerkSpec{Text: "a\u202eb", Visits: 2}, "control character")
	refused(provision.PerkSpec{Text: "x", Visits: 2, DailyCap: -1}, "from 1 to 1000")
	must.OK(t, w.StartPerk(t.Context(), d.venue, coffee))
	first, _ := d.perk()
	must.OK(t, w.StartPerk(t.Context(), d.venue, coffee))
	if again, _ := d.perk(); *again != *first {
		t.Error("a repeated start made another perk")
	}
	refused(tea, "one perk at a time")
	must.OK(t, w.EndPerk(t.Context(), d.venue))
	w.advance((punch.Spacing - 1) * day)
	refused(tea, "try again on "+(first.From+punch.Spacing).String())
	w.advance(day)
	must.OK(t, w.StartPerk(t.Context(), d.venue, tea))

	w.advance(40 * day)
	must.OK(t, w.EndPerk(t.Context(), d.venue))
	second, _ := d.perk()
	must.OK(t, w.StartPerk(t.Context(), d.venue, coffee))
	if third, _ := d.perk(); third.From != second.Until+1 || third.Key == first.Key || !third.MayFollow(*second) {
		t.Errorf("%+v follows %+v", third, second)
	}
}

func TestADeviceThatCannotPunchHearsOfNoPerk(t *testing.T) {
	w := newWorld(t)
	d := w.newDevice()
	must.OK(t, w.StartPerk(t.Context(), d.venue, coffee))
	response := must.Get(api.Sync.Call(t.Context(), d.link, api.SyncRequest{Venue: d.venue}))
	if must.Get(card.Verify(response.Card, w.Anchor().Signing)).Perk != nil || response.PerkSeed != nil {
		t.Error("it was sent the perk or its seed")
	}
}
