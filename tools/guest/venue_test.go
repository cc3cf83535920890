package guest_test

import (
	"bytes"
	"crypto/ed25519"
	"errors"
	"io/fs"
	"net/http"
	"slices"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/internal/demo/rogue"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

// cafe asks for age and gender, in groups of five.
var cafe provision.VenueSpec

var strangersKey = ed25519.NewKeyFromSeed(bytes.Repeat([]byte{1}, ed25519.SeedSize))

// neverSent checks that no guest sent a kind of message through m.
func neverSent(t *testing.T, w *world.World, m *world.Middle, kind wire.Kind) {
	t.Helper()
	w.Wait(0)
	if slices.ContainsFunc(m.Sent(), func(f wire.Frame) bool { return f.Kind == kind }) {
		t.Errorf("the guest sent a message of kind %d", kind)
	}
}

// resign changes a document that genuine signed, and signs it with key.
func resign[T wire.Document](t *testing.T, signed *wire.Signed[T], genuine, key ed25519.PrivateKey, change func(*T)) {
	doc, err := signed.Open(wire.PublicKeyOf(genuine))
	if err != nil {
		t.Error(err)
	}
	change(&doc)
	*signed = wire.Sign(key, doc)
}

func TestOfferOfAnotherProvidersVenue(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		m := w.NewProvider().Venue(cafe).Middle(nil)
		w.Refused(w.Provider.Guest(nil).Visit(m.Address), guest.ErrNotGenuine, "card: bad signature")
		neverSent(t, w, m, session.KindCommit)
	})
}

func TestFalseOffers(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(cafe), w.Provider.Guest(nil)
		device := v.SigningKey()
		old, err := rogue.Exchange[session.Offer](t.Context(), v.Connect(), session.Hello{})
		w.Must(err)
		for why, forge := range map[string]func(*session.Offer){
			"made for another session": func(o *session.Offer) { *o = old },
			"opening: bad signature":   func(o *session.Offer) { resign(t, &o.Opening, device, strangersKey, func(*session.Opening) {}) },
		} {
			m := v.Middle(world.Rewrite(forge))
			w.Refused(g.Visit(m.Address), guest.ErrNotGenuine, why)
			neverSent(t, w, m, session.KindCommit)
		}
	})
}

func TestCardWithAnotherIssuerKey(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		w.Provider.EditCards(func(c *card.Card) { c.Issuers[0] = pass.NewIssuer([32]byte{1}, c.From.Month()).Key() })
		m := w.Provider.Venue(cafe).Middle(nil)
		w.Refused(w.Provider.Guest(nil).Visit(m.Address), guest.ErrNotGenuine, "another issuer key")
		neverSent(t, w, m, session.KindCommit)
	})
}

func TestCardThatHasRunOut(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(cafe), w.Provider.Guest(nil)
		w.Provider.Stop()
		w.Skip(card.ValidDays * world.Day)
		m := v.Middle(nil)
		w.Refused(g.Visit(m.Address), card.ErrExpired, "covers 2030-03-09 to 2030-04-23")
		neverSent(t, w, m, session.KindCommit)
	})
}

func TestGroupBelowTheGuestsMinimum(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		m, g := w.Provider.Venue(provision.VenueSpec{K: 7}).Middle(nil), w.Provider.Guest(nil)
		w.Refused(g.SetMinK(card.MinK-1), nil, "must be from 5")
		w.Must(g.SetMinK(8))
		w.Refused(g.Visit(m.Address), guest.ErrSmallGroup, "groups of 7, and this guest's minimum is 8")
		neverSent(t, w, m, session.KindCommit)
		w.Must(g.SetMinK(7))
		w.Must(g.Visit(m.Address))
	})
}

func TestFalseAsks(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(cafe), w.Provider.Guest(nil)
		device := v.SigningKey()
		for _, c := range []struct {
			key    ed25519.PrivateKey
			change func(*session.Turn)
			want   error
			why    string
		}{
			{strangersKey, func(*session.Turn) {}, guest.ErrNotGenuine, "bad signature"},
			{device, func(turn *session.Turn) { turn.Session[0]++ }, guest.ErrNotGenuine, "another session"},
			{device, func(turn *session.Turn) { turn.Terms[0]++ }, guest.ErrTermsChanged, ""},
		} {
			m := v.Middle(world.Rewrite(func(ask *session.Ask) { resign(t, &ask.Turn, device, c.key, c.change) }))
			w.Refused(g.Visit(m.Address), c.want, c.why)
			neverSent(t, w, m, session.KindSubmit)
		}
	})
}

// The venue offers a new cycle, and then asks for the tag of an old one, to see
// whether this guest was in it.
func TestAskForACycleThatTheGuestWasIn(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(cafe), w.Provider.Guest(nil)
		first, err := g.CheckIn(t.Context(), v.Address, guest.Consent{})
		w.Must(err)
		v.Admit(4)
		w.Skip(world.Day)
		device := v.SigningKey()
		m := v.Middle(world.Rewrite(func(ask *session.Ask) {
			resign(t, &ask.Turn, device, device, func(turn *session.Turn) { turn.Cycle = first.Cycle })
		}))
		w.Refused(g.Visit(m.Address), guest.ErrAlreadyCounted, "")
		neverSent(t, w, m, session.KindSubmit)
		w.Must(g.Visit(v.Address))
	})
}

// The venue asks everyone into one cycle that it never fills, and then into another.
// The first one's tag would be the same at every visit.
func TestTagWithNoReceiptIsShownOnOneDay(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(cafe), w.Provider.Guest(nil)
		device := v.SigningKey()
		tags := func() (tags []pass.Tag) {
			var genuine wire.Frame
			m := v.Middle(func(frame wire.Frame) []byte {
				switch frame.Kind {
				case session.KindAsk:
					genuine = frame
				case session.KindRefusal:
					return wire.Encode(genuine)
				}
				return world.Rewrite(func(ask *session.Ask) {
					resign(t, &ask.Turn, device, device, func(turn *session.Turn) { turn.Cycle = card.CycleID{1} })
				})(frame)
			})
			w.Refused(g.Visit(m.Address), nil, "")
			w.Wait(0)
			for _, frame := range m.Sent() {
				if submit, err := wire.Unpack[session.Submit](frame); err == nil {
					tags = append(tags, submit.Submission.Showing.Tag)
				}
			}
			return tags
		}
		first := tags()
		if again := tags(); len(first) != 2 || !slices.Equal(first, again) {
			t.Fatalf("two tries on one day showed %x and %x", first, again)
		}
		w.Skip(world.Day)
		if later := tags(); len(later) > 0 {
			t.Errorf("the next day's visit showed a tag; it is the first day's: %v", later[0] == first[0])
		}
	})
}

func TestForgedReceiptIsNotKept(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(cafe), w.Provider.Guest(nil)
		device := v.SigningKey()
		for _, c := range []struct {
			key    ed25519.PrivateKey
			change func(*session.Receipt)
		}{
			{strangersKey, func(*session.Receipt) {}},
			{device, func(r *session.Receipt) { r.Tag[9]++ }},
			{device, func(r *session.Receipt) { r.Cycle[0]++ }},
			{device, func(r *session.Receipt) { r.Venue[0]++ }},
		} {
			m := v.Middle(world.Rewrite(func(done *session.Done) { resign(t, &done.Receipt, device, c.key, c.change) }))
			w.Refused(g.Visit(m.Address), guest.ErrNotGenuine, "receipt is not for this check-in")
		}
		_, err := g.Look(t.Context(), v.Address)
		w.Must(err)
		v.Expect(0, 1)
	})
}

func TestVenueCannotSendAGuestElsewhere(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		const elsewhere = "elsewhere.test:80"
		g, address := w.Provider.Guest(nil), w.Host(http.RedirectHandler("http://"+elsewhere+"/", http.StatusFound))
		w.Refused(g.Visit(address), guest.ErrNoVenue, "302")
		_, err := g.Stats(t.Context(), address)
		w.Refused(err, nil, "302")
		if len(w.Net.Dials(elsewhere)) > 0 {
			t.Error("the guest followed the redirect")
		}
	})
}

func TestNoVenue(t *testing.T) {
	world.Run(t, func(_ *testing.T, w *world.World) {
		g := w.Provider.Guest(nil)
		for _, address := range []string{"", "cafe.test", ":80", "http://cafe.test:80", "cafe.test:80/x", "me@cafe.test:80"} {
			w.Refused(g.Visit(address), nil, "expected HOST:PORT")
		}
		w.Refused(g.Visit("cafe.test:80"), guest.ErrNoVenue, "at cafe.test:80: connection refused")
		defer w.Net.Listen("cafe.test:80").Close()
		w.Refused(g.Visit("cafe.test:80"), guest.ErrNoVenue, "deadline exceeded")
	})
}

// A readOnly is a Storage on a full disk.
type readOnly struct{ guest.Storage }

func (readOnly) Update(func([]byte) ([]byte, error)) error { return fs.ErrPermission }

func TestNoTagLeavesUnnoted(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(cafe), w.Provider.Guest(nil)
		_, err := guest.New(readOnly{g.Storage}, g.Options).CheckIn(t.Context(), v.Address, guest.Consent{})
		if !errors.Is(err, fs.ErrPermission) {
			t.Errorf("got %v", err)
		}
		v.Expect(0, 0)
	})
}
