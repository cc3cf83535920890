package guest_test

import (
	"context"
	"fmt"
	"net"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/test/rig/must"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

var briefCafe = provision.VenueSpec{Terms: card.TermsVersion2}

// The guest's part of a look and a check-in, with every round in time.
var (
	inFull  = []wire.Kind{session.KindHello, session.KindHello, session.KindCommit, session.KindAnswer, session.KindSubmit}
	inBrief = []wire.Kind{session.KindHello, session.KindRecall, session.KindCommit, session.KindAnswer, session.KindSubmit}
)

func expectKinds(t *testing.T, m *world.Middle, want ...wire.Kind) {
	t.Helper()
	if got := kinds(m); !slices.Equal(got, want) {
		t.Errorf("the guest sent the kinds %v, want %v", got, want)
	}
}

// countingOffers returns a Middle, and the number of whole offers that have come through it.
func countingOffers(v *world.Venue) (*world.Middle, *atomic.Int32) {
	offers := new(atomic.Int32)
	return v.Middle(world.Rewrite(func(*session.Offer) { offers.Add(1) })), offers
}

func TestOnlyVersion2IsBrief(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		g := w.Provider.Guest(nil)
		for _, c := range []struct {
			spec           provision.VenueSpec
			sent           []wire.Kind
			offers, points int
		}{{cafe, inFull, 2, 32}, {briefCafe, inBrief, 1, 1}} {
			m, offers := countingOffers(w.Provider.Venue(c.spec))
			_, err := g.CheckIn(t.Context(), m.Address, look(t, w, g, m.Address).Consent())
			w.Must(err)
			expectKinds(t, m, c.sent...)
			if commit := must.Get(wire.Unpack[session.Commit](m.Sent()[2])); int(offers.Load()) != c.offers || len(commit.Points) != c.points {
				t.Errorf("%d offers and %d commitments, want %d and %d", offers.Load(), len(commit.Points), c.offers, c.points)
			}
		}
	})
}

type weighed struct {
	net.Conn
	bytes *atomic.Int64
}

func (c weighed) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	c.bytes.Add(int64(n))
	return n, err
}

func (c weighed) Write(p []byte) (int, error) {
	c.bytes.Add(int64(len(p)))
	return c.Conn.Write(p)
}

func TestACheckInOfTwentyBucketsIsUnder5KB(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		var asked schema.Schema
		for i := range 4 {
			asked.Dimensions = append(asked.Dimensions, schema.Dimension{
				Name: fmt.Sprint("question ", i), Kind: schema.Categories, Values: []string{"never", "seldom", "often", "always"},
			})
		}
		v, phone := w.Provider.Venue(provision.VenueSpec{Schema: asked, Privacy: deniable.Standard}), w.Provider.Guest(nil)
		var bytes atomic.Int64
		options := phone.Options
		options.DialVenue = func(ctx context.Context, network, address string) (net.Conn, error) {
			conn, err := phone.Options.DialVenue(ctx, network, address)
			return weighed{conn, &bytes}, err
		}
		g := guest.New(phone.Storage, options)
		_, err := g.CheckIn(t.Context(), v.Address, must.Get(g.Look(t.Context(), v.Address)).Consent())
		w.Must(err)
		t.Logf("%d bytes", bytes.Load())
		if asked.Buckets() != 20 || bytes.Load() >= 5000 {
			t.Errorf("%d buckets took %d bytes", asked.Buckets(), bytes.Load())
		}
	})
}

func TestCardChangesAfterTheLook(t *testing.T) {
	for name, c := range map[string]struct {
		change provision.VenueSpec
		sent   []wire.Kind
		want   error
	}{
		"its name alone": {provision.VenueSpec{Name: "New Name"}, inBrief, nil},
		"its terms":      {provision.VenueSpec{K: 6}, inBrief[:2], guest.ErrTermsChanged},
		"to version 1": {
			provision.VenueSpec{Terms: card.TermsVersion},
			[]wire.Kind{session.KindHello, session.KindRecall, session.KindHello}, guest.ErrTermsChanged,
		},
	} {
		t.Run(name, func(t *testing.T) {
			world.Run(t, func(t *testing.T, w *world.World) {
				v, g := w.Provider.Venue(briefCafe), w.Provider.Guest(nil)
				m, offers := countingOffers(v)
				consent := look(t, w, g, m.Address).Consent()
				w.Must(w.Provider.ChangeVenue(t.Context(), v.ID, c.change))
				options, read := g.Options, time.Now()
				options.Now = func() time.Time { return read } // so that the card is still named
				w.Wait(world.Heartbeat)
				_, err := guest.New(g.Storage, options).CheckIn(t.Context(), m.Address, consent)
				if expectKinds(t, m, c.sent...); offers.Load() != 2 {
					t.Errorf("%d whole offers, want 2", offers.Load())
				}
				if c.want != nil {
					w.Refused(err, c.want, "")
					_, err = g.CheckIn(t.Context(), m.Address, look(t, w, g, m.Address).Consent())
				}
				w.Must(err)
			})
		})
	}
}

func TestCardIsNamedOnlyWhereAndWhenItWasRead(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(briefCafe), w.Provider.Guest(nil)
		m := v.Middle(nil)
		_, err := g.CheckIn(t.Context(), m.Address, look(t, w, g, v.Address).Consent())
		w.Must(err)
		v.Admit(4)
		w.Skip(world.Day)
		look(t, w, g, m.Address)
		w.Must(g.Visit(m.Address))
		neverSent(t, w, m, session.KindRecall)
	})
}

func TestFalseShortOffers(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(briefCafe), w.Provider.Guest(nil)
		device := v.SigningKey()
		for _, c := range []struct {
			forge func(*session.ShortOffer)
			why   string
		}{
			{func(o *session.ShortOffer) { resign(t, &o.Opening, device, strangersKey, func(*session.Opening) {}) }, "bad signature"},
			{func(o *session.ShortOffer) {
				resign(t, &o.Opening, device, device, func(o *session.Opening) { o.Card[0]++ })
			}, "another session"},
			{func(o *session.ShortOffer) {
				resign(t, &o.Opening, device, device, func(o *session.Opening) { o.GuestNonce[0]++ })
			}, "another session"},
		} {
			m := v.Middle(world.Rewrite(c.forge))
			_, err := g.CheckIn(t.Context(), m.Address, look(t, w, g, m.Address).Consent())
			w.Refused(err, guest.ErrNotGenuine, c.why)
			neverSent(t, w, m, session.KindCommit)
		}
		unasked := v.Middle(func(wire.Frame) []byte { return wire.Pack(session.ShortOffer{}) })
		w.Refused(g.Visit(unasked.Address), wire.ErrOutOfOrder, "")
	})
}

// lateAtFirst returns a Middle that delays the first challenges, and has edit change the rest.
func lateAtFirst(v *world.Venue, late int32, edit func(wire.Frame) []byte) *world.Middle {
	var rounds atomic.Int32
	return v.Middle(func(f wire.Frame) []byte {
		if f.Kind == session.KindChallenge && rounds.Add(1) <= late {
			time.Sleep(13 * time.Millisecond)
			return wire.Encode(f)
		}
		return edit(f)
	})
}

func TestLateRoundsBringMoreCommitments(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		m, g := lateAtFirst(w.Provider.Venue(briefCafe), 4, wire.Encode[wire.Frame]), w.Provider.Guest(nil)
		w.Must(g.Visit(m.Address))
		const answer, recommit = session.KindAnswer, session.KindRecommit
		expectKinds(t, m, session.KindHello, session.KindCommit, answer, recommit, answer, answer, answer, recommit, answer, session.KindSubmit)

		paper := w.Provider.Venue(provision.VenueSpec{Terms: card.TermsVersion2, Suite: card.Paper})
		calm := time.Now().Add(time.Second)
		w.Must(g.VisitPaper(paper.Delayed(func() time.Duration { return min(max(time.Until(calm), 0), 7*time.Millisecond) })))
	})
}

func TestVenueCannotMisuseMore(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		first, second, g := w.Provider.Venue(cafe), w.Provider.Venue(briefCafe), w.Provider.Guest(nil)
		replace := func(kind wire.Kind, with []byte) func(wire.Frame) []byte {
			return func(f wire.Frame) []byte {
				if f.Kind == kind {
					return with
				}
				return wire.Encode(f)
			}
		}
		early := replace(session.KindChallenge, wire.Pack(session.More{}))
		for why, m := range map[string]*world.Middle{
			"out of order":                first.Middle(early),
			"before it had used the last": second.Middle(early),
			"has no commitment":           lateAtFirst(second, 1, replace(session.KindMore, wire.Pack(session.Challenge{}))),
		} {
			w.Refused(g.Visit(m.Address), nil, why)
			neverSent(t, w, m, session.KindRecommit)
		}
	})
}

// Hotspots share one default address, so a later venue may well be another.
func TestCardIsNotNamedLongAfterTheLook(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		m, g := w.Provider.Venue(briefCafe).Middle(nil), w.Provider.Guest(nil)
		consent := look(t, w, g, m.Address).Consent()
		w.Wait(3 * time.Minute)
		_, err := g.CheckIn(t.Context(), m.Address, consent)
		w.Must(err)
		expectKinds(t, m, inFull...)
	})
}
