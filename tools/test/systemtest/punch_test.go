package systemtest

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/test/rig/must"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

var anything = guest.Consent{AllowPaper: true}

// punching starts a venue whose cards take three visits.
func punching(t *testing.T, w *world.World, spec provision.VenueSpec) *world.Venue {
	v := w.Provider.Venue(spec)
	w.Must(w.Provider.StartPerk(t.Context(), v.ID, provision.PerkSpec{Text: "A free coffee", Visits: 3}))
	w.Wait(world.Heartbeat)
	return v
}

// eachKindOfVenue covers both versions of terms and both suites.
func eachKindOfVenue(t *testing.T, test func(*testing.T, *world.World, *world.Venue)) {
	for _, spec := range []provision.VenueSpec{{Terms: 1, Suite: card.Sealed}, {Terms: 2, Suite: card.Sealed}, {Terms: 1, Suite: card.Paper}} {
		t.Run(fmt.Sprint(spec.Suite, spec.Terms), func(t *testing.T) {
			world.Run(t, func(t *testing.T, w *world.World) { test(t, w, punching(t, w, spec)) })
		})
	}
}

// punchedTo checks in, which must leave the guest's card with so many punches.
func punchedTo(t *testing.T, g *world.Guest, address string, punches int) guest.PunchCard {
	t.Helper()
	result, err := g.CheckIn(t.Context(), address, anything)
	if err != nil && !errors.Is(err, guest.ErrAlreadyCounted) || result.PunchErr != nil || result.Card == nil || result.Card.Punches != punches {
		t.Fatalf("got %+v with %v and %v, want %d punches", result.Card, err, result.PunchErr, punches)
	}
	return *result.Card
}

func rewardOf(c guest.PunchCard) trust.Reward {
	_, text, _ := strings.Cut(c.Reward, "#")
	return must.Get(trust.ParseReward(text))
}

func filled(t *testing.T, w *world.World, v *world.Venue, g *world.Guest) (full guest.PunchCard) {
	t.Helper()
	for punches := 1; punches <= 3; punches++ {
		w.Skip(world.Day)
		full = punchedTo(t, g, v.Address, punches)
	}
	return full
}

func losing(kind wire.Kind) func(wire.Frame) []byte {
	return func(f wire.Frame) []byte {
		if f.Kind == kind {
			return nil
		}
		return wire.Encode(f)
	}
}

func TestAFullCardIsGrantedOnceAcrossDevicesAndReplicas(t *testing.T) {
	eachKindOfVenue(t, func(t *testing.T, w *world.World, v *world.Venue) {
		g := w.Provider.Guest(nil)
		punchedTo(t, g, v.Address, 1)
		punchedTo(t, g, v.Address, 1)
		w.Skip(world.Day)
		if c := punchedTo(t, g, v.Address, 2); c.Reward != "" {
			t.Error("a short card has a reward")
		}
		v.Stop()
		w.Must(os.RemoveAll(v.Data))
		replace(t, w, v)
		v.Start()
		w.Skip(world.Day)
		reward := rewardOf(punchedTo(t, g, v.Address, 3))

		other := must.Get(provision.Open(context.Background(), w.Provider.Dir, provision.Options{}))
		defer other.Close()
		replicas, verdicts := []*provision.Provider{w.Provider.Provider, other}, make([]provision.Verdict, 4)
		var scans sync.WaitGroup
		for i := range verdicts {
			scans.Go(func() { verdicts[i] = must.Get(replicas[i%2].Redeem(t.Context(), v.ID, reward, [16]byte{byte(i)})) })
		}
		scans.Wait()
		if slices.Sort(verdicts); !slices.Equal(verdicts, []provision.Verdict{provision.Granted, provision.Used, provision.Used, provision.Used}) {
			t.Errorf("the scans got %v", verdicts)
		}

		w.Skip(world.Day)
		next := punchedTo(t, g, v.Address, 1)
		w.Must(g.DiscardCard(must.Get(g.PunchCards())[0].ID))
		if cards := must.Get(g.PunchCards()); !slices.Equal(cards, []guest.PunchCard{next}) {
			t.Errorf("the cards left are %+v", cards)
		}
	})
}

func TestTheCounterRefusesShortCopiedForeignAndRevokedCards(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, elsewhere := punching(t, w, cafe), punching(t, w, cafe)
		var scan [16]byte
		judged := func(at *world.Venue, c guest.PunchCard, want provision.Verdict) {
			t.Helper()
			scan[0]++
			if got := must.Get(w.Provider.Redeem(t.Context(), at.ID, rewardOf(c), scan)); got != want {
				t.Errorf("got %s, want %s", got, want)
			}
		}
		g, twin := w.Provider.Guest(nil), w.Phone(new(guest.Memory))
		punchedTo(t, g, v.Address, 1)
		w.Must(twin.Storage.Update(func([]byte) ([]byte, error) { return g.Storage.Load() }))

		// This phone claims a punch that it never had.
		boaster := w.Provider.Guest(nil)
		punchedTo(t, boaster, v.Address, 1)
		editCard(w, boaster, func(c []byte) { c[len(c)-1]++ })
		w.Skip(world.Day)
		judged(v, punchedTo(t, boaster, v.Address, 3), provision.NotFull)

		punchedTo(t, g, v.Address, 2)
		w.Skip(world.Day)
		full := punchedTo(t, g, v.Address, 3)
		judged(elsewhere, full, provision.Elsewhere)
		judged(v, full, provision.Granted)
		judged(v, full, provision.Used)
		w.Skip(world.Day)
		punchedTo(t, twin, v.Address, 2)
		w.Skip(world.Day)
		judged(v, punchedTo(t, twin, v.Address, 3), provision.Used)

		late := filled(t, w, v, g)
		w.Must(w.Provider.RevokePerk(t.Context(), v.ID))
		judged(v, late, provision.Revoked)
		w.Wait(world.Heartbeat)
		_, _ = g.Look(t.Context(), v.Address) // It is counted, and hears the news all the same.
		if c := must.Get(g.PunchCards())[1]; !c.Revoked || !c.Ended || c.Reward != "" {
			t.Errorf("the phone shows %+v", c)
		}
	})
}

func TestNoSignedTimeNoPunch(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := punching(t, w, cafe), w.Provider.Guest(nil)
		w.Provider.Stop()
		v.Restart()
		result, err := g.CheckIn(t.Context(), v.Address, anything)
		w.Must(err)
		w.Refused(result.PunchErr, guest.ErrNoPunch, "reached its provider")
		w.Provider.Start()
		w.Wait(world.Heartbeat)
		punchedTo(t, g, v.Address, 1)
	})
}

func TestALostPunchIsRecoveredAndARestartKeepsOneADay(t *testing.T) {
	eachKindOfVenue(t, func(t *testing.T, w *world.World, v *world.Venue) {
		g := w.Provider.Guest(nil)
		result, err := g.CheckIn(t.Context(), v.Middle(losing(session.KindPunched)).Address, anything)
		w.Must(err)
		w.Refused(result.PunchErr, guest.ErrNoVenue, "")
		v.Restart()
		_, err = g.SecondPhone().Punch(t.Context(), v.Address, guest.Request{})
		w.Refused(err, guest.ErrAlreadyPunched, "another card or device")

		request, err := g.Look(t.Context(), v.Address)
		w.Refused(err, guest.ErrAlreadyCounted, "checked in here today")
		if c := must.Get(g.Punch(t.Context(), v.Address, request)); c.Punches != 1 {
			t.Errorf("got %+v", c)
		}
		if request, _ = g.Look(t.Context(), v.Address); request.PunchDue || request.Card.Punches != 1 {
			t.Errorf("after the punch: %v, %+v", request.PunchDue, request.Card)
		}
		v.Expect(0, 1)
	})
}

func TestALostReceiptLosesNoPunch(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := punching(t, w, cafe), w.Provider.Guest(nil)
		result, err := g.CheckIn(t.Context(), v.Middle(losing(session.KindDone)).Address, anything)
		if w.Refused(err, guest.ErrNoVenue, ""); result.PunchErr != nil || result.Card.Punches != 1 {
			t.Fatalf("got %+v and %v", result.Card, result.PunchErr)
		}
		if result, _ = g.CheckIn(t.Context(), v.Address, anything); result.Receipt.Body == nil || result.Card.Punches != 1 {
			t.Errorf("the second try got %+v", result)
		}
	})
}

func TestABadPunchChangesNoCard(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := punching(t, w, cafe), w.Provider.Guest(nil)
		before := punchedTo(t, g, v.Address, 1)
		w.Skip(world.Day)
		_, err := g.Punch(t.Context(), v.Middle(world.Rewrite(func(p *session.Punched) { p.Punch[40]++ })).Address, guest.Request{})
		w.Refused(err, guest.ErrBadPunch, "as it was")
		if cards := must.Get(g.PunchCards()); !slices.Equal(cards, []guest.PunchCard{before}) {
			t.Errorf("got %+v", cards)
		}
		punchedTo(t, g, v.Address, 2)
	})
}

func TestPunchesAloneAreVisits(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		asks := schema.Schema{Dimensions: []schema.Dimension{{Name: "visits", Kind: schema.Visits}}}
		v, g, first := punching(t, w, provision.VenueSpec{Schema: asks, Terms: 2}), w.Provider.Guest(nil), w.Today()
		must.Get(g.Punch(t.Context(), v.Address, guest.Request{}))
		w.Refused(g.Visit(v.Address), guest.ErrAlreadyCounted, "punch alone today")
		v.Expect(0, 0)
		w.Skip(world.Day)
		if got := must.Get(g.CheckIn(t.Context(), v.Address, anything)).Request.Questions[0]; got.Answer != got.Buckets[schema.VisitBucket(1, true)] {
			t.Errorf("the earlier visits are %q", got.Answer)
		}
		want := []guest.Visit{{Venue: v.ID, Name: "Corner Cafe", Day: first + 1, Counted: true, Punched: true}, {Venue: v.ID, Name: "Corner Cafe", Day: first, Punched: true}}
		if got := must.Get(g.Visits()); !slices.Equal(got, want) {
			t.Errorf("got %+v", got)
		}
		if !strings.Contains(string(must.Get(g.Storage.Load())), `"version": 3`) {
			t.Error("a released program would take this state, and drop its cards")
		}
	})
}

func TestTheSeedIsPrivateAndGoesWithThePerk(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		ended, revoked, g := punching(t, w, cafe), punching(t, w, cafe), w.Provider.Guest(nil)
		path, quiet := filepath.Join(ended.Data, "perk"), ended.Log.String()
		punchedTo(t, g, ended.Address, 1)
		if mode := must.Get(os.Stat(path)).Mode(); mode != 0o600 || ended.Log.String() != quiet {
			t.Errorf("the seed has mode %v, and the log is %s", mode, ended.Log)
		}
		if slices.ContainsFunc(spellings(must.Get(os.ReadFile(path))), ended.Log.Has) {
			t.Error("the seed was logged")
		}
		w.Must(w.Provider.EndPerk(t.Context(), ended.ID))
		w.Must(w.Provider.RevokePerk(t.Context(), revoked.ID))
		w.Wait(world.Heartbeat)
		w.Provider.Stop()
		w.Wait(world.Day)
		for _, v := range []*world.Venue{ended, revoked} {
			if _, err := os.Stat(filepath.Join(v.Data, "perk")); !errors.Is(err, fs.ErrNotExist) {
				t.Errorf("the seed is still there: %v", err)
			}
		}
		if request, _ := g.Look(t.Context(), ended.Address); request.PunchDue || !request.Card.Ended || request.Card.HonouredUntil != w.Today()+89 {
			t.Errorf("got %+v", request.Card)
		}
	})
}
