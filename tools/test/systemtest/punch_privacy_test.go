package systemtest

import (
	"encoding/base64"
	"fmt"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/punch"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/spoter"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/internal/demo/rogue"
	"github.com/spotr-project/spotr/tools/test/rig/must"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

// editCard changes the CBOR of the first card on a phone, which ends in its count.
func editCard(w *world.World, g *world.Guest, edit func([]byte)) {
	w.Must(g.Storage.Update(func(blob []byte) ([]byte, error) {
		at := regexp.MustCompile(`"cards": \[\s*"([^"]+)"`).FindSubmatchIndex(blob)
		data := must.Get(base64.StdEncoding.DecodeString(string(blob[at[2]:at[3]])))
		edit(data)
		return slices.Concat(blob[:at[2]], base64.StdEncoding.AppendEncode(nil, data), blob[at[3]:]), nil
	}))
}

// shape is the kind and length of each frame that guests sent.
func shape(w *world.World, m *world.Middle) (text string) {
	w.Wait(0)
	for _, f := range m.Sent() {
		text += fmt.Sprintf("%d:%d ", f.Kind, len(f.Body))
	}
	return text
}

// runs returns each run of bytes in the frames that is long enough to be no framing.
func runs(frames []wire.Frame) map[[16]byte]bool {
	all := map[[16]byte]bool{}
	for _, f := range frames {
		for rest := f.Body; len(rest) >= 16; rest = rest[1:] {
			all[[16]byte(rest)] = true
		}
	}
	return all
}

func TestNothingRepeatsAcrossAGuestsDays(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := punching(t, w, provision.VenueSpec{Terms: 2}), w.Provider.Guest(nil)
		seen := map[[16]byte]int{}
		// The answers of two days are withheld, which leaves the same card for the next.
		for day, withheld := range []bool{true, false, true, false, false, false} {
			var replies []wire.Frame
			m := v.Middle(func(f wire.Frame) []byte {
				if f.Kind != session.KindPunched {
					return wire.Encode(f)
				}
				if replies = append(replies, f); withheld {
					return nil
				}
				return wire.Encode(f)
			})
			_, _ = g.CheckIn(t.Context(), m.Address, anything) // Every other day finds it in the open group.
			if w.Wait(0); len(replies) != 1 {
				t.Fatalf("day %d had %d punches", day, len(replies))
			}
			for run := range runs(append(m.Sent(), replies...)) {
				if earlier, again := seen[run]; again {
					t.Fatalf("days %d and %d share %x", earlier, day, run)
				}
				seen[run] = day
			}
			if day%2 == 1 {
				v.Admit(4)
			}
			w.Skip(world.Day)
		}
		reward := rewardOf(must.Get(g.PunchCards())[0])
		for _, part := range [][32]byte{reward.Serial, reward.Point} {
			if day, shown := seen[[16]byte(part[:])]; shown {
				t.Errorf("the reward was seen on day %d", day)
			}
		}
	})
}

func TestDecliningLooksLikeBeingCounted(t *testing.T) {
	eachKindOfVenue(t, func(t *testing.T, w *world.World, v *world.Venue) {
		regulars := []*world.Guest{w.Provider.Guest(nil), w.Provider.Guest(nil)}
		for _, g := range regulars {
			punchedTo(t, g, v.Address, 1)
		}
		w.Skip(world.Day)
		looking := func(g *world.Guest) string {
			m := v.Middle(nil)
			request, _ := g.Look(t.Context(), m.Address) // One of them is counted.
			must.Get(g.Punch(t.Context(), m.Address, request))
			return shape(w, m)
		}
		if counted, declined := looking(regulars[0]), looking(w.Provider.Guest(nil)); counted != declined {
			t.Errorf("after a look, one who is counted sends %s, and one who declines %s", counted, declined)
		}
		counted, declined := v.Middle(nil), v.Middle(nil)
		punchedTo(t, regulars[1], counted.Address, 2)
		must.Get(w.Provider.Guest(nil).Punch(t.Context(), declined.Address, guest.Request{}))
		if shape(w, counted) != shape(w, declined) {
			t.Errorf("one who is counted sends %s, and one who declines %s", shape(w, counted), shape(w, declined))
		}
	})
}

func TestARelayedOfferShowsNoPunch(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		clinic, patient := punching(t, w, cafe), w.Provider.Guest(nil)
		punchedTo(t, patient, clinic.Address, 1)
		resigned := func(change func(*session.Arrival)) func(*session.Welcome) {
			device := clinic.SigningKey()
			return func(m *session.Welcome) {
				arrival := must.Get(wire.Decode[session.Arrival](m.Arrival.Body))
				change(&arrival)
				m.Arrival = wire.Sign(device, arrival)
			}
		}
		for why, forge := range map[string]func(*session.Welcome){
			"bad signature":   func(m *session.Welcome) { m.Arrival.Signature[0]++ },
			"another session": resigned(func(a *session.Arrival) { a.Session[0]++ }),
			"somebody else":   resigned(func(a *session.Arrival) { a.Stamp[0]++ }),
		} {
			var shapes []string
			for _, g := range []*world.Guest{patient, w.Provider.Guest(nil)} {
				visit, alone := clinic.Middle(world.Rewrite(forge)), clinic.Middle(world.Rewrite(forge))
				w.Refused(g.Visit(visit.Address), guest.ErrNotGenuine, why)
				_, err := g.Punch(t.Context(), alone.Address, guest.Request{})
				w.Refused(err, guest.ErrNotGenuine, why)
				shapes = append(shapes, shape(w, visit), shape(w, alone))
			}
			if len(slices.Compact(shapes)) != 1 {
				t.Errorf("%s: the relay sees %q", why, shapes)
			}
		}
	})
}

// A guest who came to check in would have gone on, so the venue knows what this one came for.
// If it could then offer another group, a ballot would show who had been in the first.
func TestAskingForThePunchAloneIsFinalEvenWithoutOne(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := punching(t, w, cafe), w.Provider.Guest(nil)
		request, device := must.Get(g.Look(t.Context(), v.Address)), v.SigningKey()
		unwilling := v.Middle(world.Rewrite(func(o *session.Offer) {
			opening := must.Get(wire.Decode[session.Opening](o.Opening.Body))
			opening.Punches = false
			o.Opening = wire.Sign(device, opening)
		}))
		_, err := g.Punch(t.Context(), unwilling.Address, request)
		w.Refused(err, guest.ErrNoPunch, "")
		w.Refused(g.Visit(v.Address), guest.ErrAlreadyCounted, "punch alone today")
		v.Expect(0, 0)
		if cards := must.Get(g.PunchCards()); len(cards) != 1 || cards[0].Punches != 1 {
			t.Errorf("the second try left %+v", cards)
		}
	})
}

func TestAMovedDayGetsNothingTwice(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := punching(t, w, provision.VenueSpec{Terms: 2}), w.Provider.Guest(nil)
		_, err := g.Punch(t.Context(), v.Middle(losing(session.KindPunched)).Address, guest.Request{})
		w.Refused(err, guest.ErrNoVenue, "")
		w.Skip(world.Day)
		yesterday := v.Recarded(func(c *card.Card) { c.Terms.DayStart = pass.LatestDayStart })
		_, err = g.Punch(t.Context(), yesterday.Address, guest.Request{})
		w.Refused(err, nil, "moved the start of its day")
		if w.Wait(0); len(yesterday.Sent()) != 1 {
			t.Errorf("the guest sent %s", shape(w, yesterday))
		}
	})
}

func TestAPerkTooSoonGetsAThrowawayCard(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := punching(t, w, cafe), w.Provider.Guest(nil)
		first := w.Today()
		for _, c := range []struct {
			wait time.Duration
			from pass.Day
		}{
			{0, first + 1},               // too soon
			{70 * world.Day, first + 30}, // dated back to before a day when the first was still the latest
		} {
			w.Skip(c.wait + world.Day)
			held := must.Get(g.Punch(t.Context(), v.Address, guest.Request{}))
			w.Skip(world.Day)
			key, seed := w.Provider.Keys().Signing, punch.Seed{1}
			syncs := world.Intercept(w.Provider, api.Sync, func(_ api.SyncRequest, r *api.SyncResponse) error {
				next := must.Get(wire.Decode[card.Card](r.Card.Body))
				next.Perk = &punch.Perk{Text: "Cake", Visits: 2, Key: seed.Key(), From: c.from}
				r.Card, r.OpenCard, r.PerkSeed = wire.Sign(key, next), nil, &seed
				return nil
			})
			v.Restart()
			wary, newcomer := v.Middle(nil), v.Middle(nil)
			_, err := g.Punch(t.Context(), wary.Address, guest.Request{})
			w.Refused(err, guest.ErrPerkTooSoon, "")
			must.Get(w.Provider.Guest(nil).Punch(t.Context(), newcomer.Address, guest.Request{}))
			if cards := must.Get(g.PunchCards()); shape(w, wary) != shape(w, newcomer) || !slices.Equal(cards, []guest.PunchCard{held}) {
				t.Errorf("it sent %s, and has %+v", shape(w, wary), cards)
			}
			syncs.Mend()
		}

		w.Must(w.Provider.EndPerk(t.Context(), v.ID))
		w.Must(w.Provider.StartPerk(t.Context(), v.ID, provision.PerkSpec{Text: "Tea", Visits: 2}))
		w.Skip(world.Day)
		if c := punchedTo(t, g, v.Address, 1); c.Text != "Tea" || !must.Get(g.PunchCards())[1].Ended {
			t.Errorf("after an honest change, the cards are %+v", must.Get(g.PunchCards()))
		}
	})
}

// attending passes Spoter after an Attend.
func attending(t *testing.T, w *world.World, v *world.Venue, p *pass.Pass) (*rogue.Session, error) {
	s := v.Greet()
	s.Day = w.Today()
	prover := s.Prover(p, s.Day)
	challenge, err := rogue.Exchange[session.Challenge](t.Context(), s, session.Attend(prover.Commitments()))
	if err == nil {
		_, err = rogue.Exchange[session.Welcome](t.Context(), s, session.Answer{Z: must.Get(prover.Answer(spoter.Challenge(challenge)))})
	}
	return s, err
}

func TestAPunchNeedsAPassBoundToSessionAndCard(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, p, ctx := punching(t, w, cafe), w.Provider.Pass(), t.Context()
		blinded, other := punch.Blinded(punch.Seed{1}.Key()), punch.Blinded(punch.Seed{2}.Key())
		_, err := attending(t, w, w.Provider.Venue(cafe), p)
		w.Refused(err, session.Malformed, "out of order")

		day := pass.DayScope(v.ID, w.Today())
		for _, show := range []func(id wire.Digest) pass.Showing{
			func(id wire.Digest) pass.Showing { return p.Show(day, session.PunchContext(id, other)) },
			func(wire.Digest) pass.Showing { return p.Show(day, session.PunchContext(wire.Digest{}, blinded)) },
			func(id wire.Digest) pass.Showing {
				return w.Provider.Pass().Show(day, session.PunchContext(id, blinded))
			},
		} {
			s := must.Get(attending(t, w, v, p))
			_, err = rogue.Exchange[session.Punched](ctx, s, session.Present{Card: blinded, Showing: show(s.Offer.Session)})
			w.Refused(err, session.BadProof, "")
		}

		// A link shows no pass, so it is good only after a check-in, and for its own card.
		linked := func(s *rogue.Session, sent punch.Blinded) error {
			link := p.Link(day, pass.CycleScope(v.ID, s.Offer.Cycle), session.PunchContext(s.Offer.Session, blinded))
			_, err := rogue.Exchange[session.Punched](ctx, s, session.PresentLinked{Card: sent, Link: link})
			return err
		}
		voted := func() *rogue.Session {
			s := must.Get(attending(t, w, v, p))
			s.Cycle = s.Offer.Cycle
			must.Get(rogue.Exchange[session.Ask](ctx, s, session.Proceed{}))
			must.Get(s.Vote(ctx, p))
			return s
		}
		w.Refused(linked(must.Get(attending(t, w, v, p)), blinded), session.Malformed, "out of order")
		w.Refused(linked(voted(), other), session.BadProof, "")
		w.Must(linked(voted(), blinded))
		counted(t, w, v, w.Provider.Pass()) // as a released guest checks in
	})
}
