package core

import (
	"slices"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

func withPerk(t *testing.T, w *world.World) *world.Venue {
	v := asking(w, deniable.Standard, schema.Default().Dimensions...)
	w.Must(w.Provider.StartPerk(t.Context(), v.ID, provision.PerkSpec{Text: "A free coffee", Visits: 2}))
	w.Wait(2 * world.Heartbeat)
	return v
}

func (s *screen) punch() PunchCard {
	s.t.Helper()
	punched, err := s.app.punch(s.t.Context(), s.Visit)
	s.w.Must(err)
	return punched
}

func TestADeclinerAndAGuestInTheOpenGroupSendTheSame(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, counted, decliner := withPerk(t, w), w.Provider.Guest(nil), w.Provider.Guest(nil)
		if receipt := open(t, w, counted, v).checkIn(); receipt.Card.Punches != 1 || receipt.PunchFault != "" || receipt.Counted != "" {
			t.Fatalf("got %+v", receipt)
		}
		if s := open(t, w, counted, v); s.Counted == "" || s.PunchDue || s.PunchedAlone {
			t.Errorf("a second look has %+v", s.Request)
		}
		nextDay(w)
		var sent [2][]wire.Kind
		for i, g := range []*world.Guest{counted, decliner} {
			m := v.Middle(nil)
			s := open(t, w, g, &world.Venue{Address: m.Address})
			if !s.PunchDue || len(s.Questions) != 2 || (s.Counted != "") != (g == counted) {
				t.Fatalf("guest %d is shown %+v", i, s.Request)
			}
			s.punch()
			for _, f := range m.Sent() {
				sent[i] = append(sent[i], f.Kind)
			}
			if !open(t, w, g, v).PunchedAlone {
				t.Errorf("guest %d is not told of today's punch", i)
			}
		}
		if !slices.Equal(slices.Compact(sent[0]), slices.Compact(sent[1])) {
			t.Errorf("they sent %v and %v", sent[0], sent[1])
		}
		v.Expect(0, 1)
	})
}

func TestNoAnswersGoOnceTheSummaryHasSaidSo(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := withPerk(t, w), w.Provider.Guest(nil)
		open(t, w, g, v).checkIn()
		nextDay(w)
		s := open(t, w, g, v)
		v.Admit(4)
		_, err := s.app.checkIn(t.Context(), consent{})
		w.Refused(err, guest.ErrAlreadyCounted, "group")
	})
}

func TestACardFromItsFirstPunchUntilItLapses(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := withPerk(t, w), w.Provider.Guest(nil)
		s, elsewhere := open(t, w, g, v), open(t, w, g.SecondPhone(), v)
		s.checkIn()
		if _, err := elsewhere.app.punch(t.Context(), 0); err == nil || failureOf(err).Code != "already-punched" {
			t.Errorf("a second phone got %v", err)
		}
		nextDay(w)
		full := open(t, w, g, v).punch()
		visits, err := s.app.pastVisits(t.Context(), none{})
		if err != nil || full.Reward == "" || len(visits) != 2 || visits[0].Counted || !visits[0].Punched || !visits[1].Counted {
			t.Fatalf("got %+v after %+v, %v", full, visits, err)
		}

		w.Must(w.Provider.EndPerk(t.Context(), v.ID))
		last := (w.Today() + 90).String()
		nextDay(w)
		open(t, w, g, v)
		for days, lapsed := range map[int]bool{89: false, 91: true} {
			g.Clock.Skew(time.Duration(days) * 24 * time.Hour)
			cards, err := s.app.cards(t.Context(), none{})
			if err != nil || len(cards) != 1 || !cards[0].Ended || cards[0].HonouredUntil != last || cards[0].Lapsed != lapsed {
				t.Errorf("%d days on: %+v, %v", days, cards, err)
			}
		}
		_, err = s.app.discardCard(t.Context(), full.ID)
		if cards, _ := s.app.cards(t.Context(), none{}); err != nil || len(cards) != 0 {
			t.Errorf("got %+v, %v", cards, err)
		}
	})
}
