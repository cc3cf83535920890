package guest_test

// A venue sees who goes on and who leaves, and a provider sees who calls. Neither may
// learn from that where a guest lives or has been.

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/test/rig/must"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

func kinds(m *world.Middle) (sent []wire.Kind) {
	for _, frame := range m.Sent() {
		sent = append(sent, frame.Kind)
	}
	return sent
}

func TestASecondPlaceTestsNobodysHome(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		rings := schema.Schema{Dimensions: []schema.Dimension{{Name: "distance", Kind: schema.Distance, Edges: []schema.Edge{schema.Unit}}}}
		v := w.Provider.Venue(provision.VenueSpec{Schema: rings, Place: &schema.Place{}})
		for _, home := range []string{"0,0", "40,40", ""} { // Only the first changes bucket.
			g, moved := w.Provider.Guest(schema.Profile{"home": home}), v.Recarded(func(c *card.Card) { c.Place.Lat = 20_000 })
			_, err := g.CheckIn(t.Context(), moved.Address, look(t, w, g, v.Address).Consent())
			w.Refused(err, guest.ErrTermsChanged, "")
			neverSent(t, w, moved, session.KindCommit)
		}
	})
}

func TestAMisfitStaysUnderVersion2(t *testing.T) {
	world.Run(t, func(_ *testing.T, w *world.World) {
		for _, level := range []deniable.Level{deniable.Exact, deniable.Standard} {
			v := w.Provider.Venue(provision.VenueSpec{Terms: 2, Privacy: level})
			w.Must(w.Provider.Guest(schema.Profile{"gender": "none of these"}).Visit(v.Address))
			v.Expect(0, 1)
		}
	})
}

// The relay is another venue. It cannot pass Spoter for the guest, but may forge replies.
func TestARelayedOfferShowsNoEarlierVisit(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		for _, suite := range []card.Suite{card.Sealed, card.Paper} {
			clinic := w.Provider.Venue(provision.VenueSpec{Suite: suite})
			patient, other := w.Provider.Guest(nil), w.Provider.Guest(nil)
			w.Must(patient.VisitPaper(clinic.Address))
			for name, forge := range map[string]func(wire.Frame) []byte{
				"a refusal": func(f wire.Frame) []byte {
					if f.Kind == session.KindOffer || f.Kind == session.KindChallenge {
						return wire.Encode(f)
					}
					return wire.Pack(*session.Refuse(session.TooSlow, errors.New("come closer")))
				},
				"an ask": world.Rewrite(func(ask *session.Ask) { ask.Turn.Signature[0]++ }),
			} {
				var seen []string
				for _, g := range []*world.Guest{patient, other} {
					relay := clinic.Middle(forge)
					err := g.VisitPaper(relay.Address)
					w.Wait(0)
					seen = append(seen, fmt.Sprintf("%d %v", kinds(relay), err))
				}
				if seen[0] != seen[1] {
					t.Errorf("%s, %s: a patient shows %s, and anyone else %s", suite, name, seen[0], seen[1])
				}
			}
			// A guest who agreed to the relay's own terms is passed to the clinic instead.
			cafe := w.Provider.Venue(cafe)
			for _, g := range []*world.Guest{patient, other} {
				_, err := g.CheckIn(t.Context(), clinic.Address, look(t, w, g, cafe.Address).Consent())
				w.Refused(err, guest.ErrTermsChanged, "")
			}
		}
	})
}

// The relay's own box at the clinic passes Spoter, and hands the genuine turn on.
func TestATurnThatARelayEarnedShowsNoEarlierVisit(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		clinic, patient, other := w.Provider.Venue(cafe), w.Provider.Guest(nil), w.Provider.Guest(nil)
		w.Must(patient.Visit(clinic.Address))
		device := clinic.SigningKey()
		for _, g := range []*world.Guest{patient, other} {
			relay := clinic.Middle(world.Rewrite(func(ask *session.Ask) {
				turn := must.Get(wire.Decode[session.Turn](ask.Turn.Body))
				if turn.Stamp != (submission.Stamp{}) {
					turn.Stamp[0]++ // as the device would sign it for the box's day tag
				}
				ask.Turn = wire.Sign(device, turn)
			}))
			w.Refused(g.Visit(relay.Address), guest.ErrNotGenuine, "somebody else passed Spoter")
			neverSent(t, w, relay, session.KindSubmit)
		}
	})
}

func TestABallotWithNoReceiptIsStillReported(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		for kind, sent := range map[wire.Kind]bool{session.KindAsk: false, session.KindDone: true} {
			busy := v.Middle(func(f wire.Frame) []byte {
				if f.Kind == kind {
					return wire.Pack(*session.Refuse(session.Busy, errors.New("later")))
				}
				return wire.Encode(f)
			})
			result, err := w.Provider.Guest(nil).CheckIn(t.Context(), busy.Address, guest.Consent{})
			if w.Refused(err, session.Busy, ""); (result.Request.Questions != nil) != sent {
				t.Errorf("refused in place of kind %d, with %+v", kind, result.Request)
			}
		}
	})
}

func TestChangedKeysAreNoticed(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(cafe), w.Provider.Guest(nil)
		expect := func(address string, known, newKeys bool) {
			t.Helper()
			if r := look(t, w, g, address); r.Known != known || r.NewKeys != newKeys {
				t.Errorf("known is %v and new keys %v", r.Known, r.NewKeys)
			}
		}
		comeBack := func() {
			w.Must(g.Visit(v.Address))
			v.Admit(4)
			w.Skip(world.Day)
		}
		expect(v.Address, false, false)
		comeBack()
		expect(v.Address, true, false)

		own := wire.PublicKeyOf(w.Provider.Keys().Signing)
		poser := v.Recarded(func(c *card.Card) { c.Device = own })
		expect(poser.Address, true, true)
		_, err := g.CheckIn(t.Context(), poser.Address, look(t, w, g, v.Address).Consent())
		w.Refused(err, guest.ErrTermsChanged, "")

		v.Settings = must.Get(w.Provider.ReplaceDevice(t.Context(), v.ID))
		v.Restart()
		expect(v.Address, true, true)
		comeBack()
		expect(v.Address, true, false)
	})
}

func TestRenewSaysWhenAPassIsWithheld(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		passes := world.Intercept(w.Provider, api.Passes, func(_ api.PassRequest, answer *api.PassResponse) error {
			answer.Grants = slices.DeleteFunc(answer.Grants, func(g pass.Grant) bool { return g.Month > w.Today().Month() })
			return nil
		})
		g := w.Provider.Guest(nil)
		w.Refused(g.Renew(t.Context()), guest.ErrPassWithheld, "no pass for 2030-04")
		passes.Mend()
		w.Must(g.Renew(t.Context()))
	})
}

func TestFloor(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		g := w.Provider.Guest(nil)
		w.Refused(g.SetFloor("high"), nil, "unknown privacy level")
		w.Must(g.SetFloor(deniable.Standard))
		for _, level := range []deniable.Level{"", deniable.Light} {
			m := w.Provider.Venue(provision.VenueSpec{Privacy: level}).Middle(nil)
			w.Refused(g.Visit(m.Address), guest.ErrWeakLevel, "the level is "+level.String())
			neverSent(t, w, m, session.KindCommit)
		}
		w.Must(g.Visit(w.Provider.Venue(provision.VenueSpec{Privacy: deniable.Standard}).Address))
	})
}
