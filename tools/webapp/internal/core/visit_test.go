package core

import (
	"bytes"
	"context"
	"errors"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

func TestWarningsMustBeAccepted(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(provision.VenueSpec{})
		app := appAt(w.Provider.Guest(nil), v.Address)
		request, err := app.look(t.Context(), "127.0.0.1:1")
		w.Must(err)
		_, err = app.checkIn(t.Context(), consent{Visit: request.Visit})
		w.Refused(err, errNotAccepted, "warnings")
		v.Expect(0, 0)
	})
}

func TestAMisfitHoldsNobodyUpUnderTermsOfVersion1(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(provision.VenueSpec{})
		app := appAt(w.Provider.Guest(schema.Profile{"age": "fifty"}), v.Address)
		request, err := app.look(t.Context(), "127.0.0.1:1")
		w.Must(err)
		receipt, err := app.checkIn(t.Context(), consent{Visit: request.Visit, Accepted: true})
		w.Must(err)
		if !request.Questions[0].Misfit || receipt.Questions[0].Sent != schema.NoAnswer {
			t.Errorf("showed %+v, and sent %q", request.Questions[0], receipt.Questions[0].Sent)
		}
	})
}

func TestLastMonthsPassServesWhereItIsStillLastMonth(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		west := w.Provider.Venue(provision.VenueSpec{Timezone: "America/Los_Angeles"})
		east := w.Provider.Venue(provision.VenueSpec{})
		passes := world.Intercept(w.Provider, api.Passes, nil)
		g := w.Provider.Guest(nil) // It has March and April.
		w.Skip(time.Until(time.Date(2030, time.May, 1, 2, 0, 0, 0, time.UTC)))
		w.Wait(world.Heartbeat)
		app := appAt(g, west.Address, east.Address)

		state, err := app.state(t.Context(), none{})
		if err != nil || state.PassUntil != "2030-04" || !state.RenewDue {
			t.Errorf("the home screen has %+v, %v", state, err)
		}
		request, err := app.look(t.Context(), "127.0.0.1:1")
		w.Must(err)
		receipt, err := app.checkIn(t.Context(), consent{Visit: request.Visit, Accepted: true})
		if err != nil || receipt.Day != "2030-04-30" {
			t.Errorf("checked in on %s: %v", receipt.Day, err)
		}
		if _, err := app.look(t.Context(), "127.0.0.1:2"); !errors.Is(err, guest.ErrPassExpired) {
			t.Errorf("where it is May already: %v", err)
		}
		if calls := len(passes.Requests()); calls != 1 {
			t.Errorf("the provider was asked for passes %d times after the enrolment", calls-1)
		}
		if state, err = app.renew(t.Context(), none{}); err != nil || state.PassUntil != "2030-06" {
			t.Errorf("a renewal that was asked for gave %+v, %v", state, err)
		}
	})
}

func TestNewerTermsAreNotCalledFalse(t *testing.T) {
	type laterCard struct {
		Terms map[int]int `cbor:"1,keyasint"`
		labelled
	}
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(provision.VenueSpec{}), w.Provider.Guest(nil)
		key, genuine := w.Provider.Keys().Signing, v.Greet().Offer.Card.Card
		version, kind := genuine, genuine
		version.Terms.Version = card.NewestTerms + 1
		kind.Terms.Schema = schema.Schema{Dimensions: []schema.Dimension{{Name: "mood", Kind: 99}}}
		for name, c := range map[string]struct {
			card card.Signed
			want string
		}{
			"a later version":    {wire.Sign(key, version), "outdated"},
			"a later kind":       {wire.Sign(key, kind), "outdated"},
			"a later clause":     {card.Signed(wire.Sign(key, laterCard{Terms: map[int]int{99: 1}})), "outdated"},
			"not the provider's": {wire.Sign(v.SigningKey(), version), "not-genuine"},
		} {
			m := v.Middle(world.Rewrite(func(o *session.Offer) { o.Card = c.card }))
			_, err := appAt(g, m.Address).look(t.Context(), "127.0.0.1:1")
			if got := failureOf(err); got.Code != c.want || c.want == "outdated" && strings.Contains(got.Detail, "genuine") {
				t.Errorf("%s: got %+v", name, got)
			}
		}
	})
}

// labelled lets a test sign any fields as a card.
type labelled struct{}

func (labelled) Label() string { return card.Card{}.Label() }

func TestARehearsalSendsAndStoresNothing(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(provision.VenueSpec{Timezone: "Europe/Paris"}), w.Provider.Guest(schema.Profile{"age": "34"})
		dial, dials := g.Options.DialVenue, 0
		g.Options.DialVenue = func(ctx context.Context, network, address string) (net.Conn, error) {
			dials++
			return dial(ctx, network, address)
		}
		app := appAt(g, v.Address)
		request, err := app.look(t.Context(), "127.0.0.1:1")
		w.Must(err)
		before, _ := g.Storage.Load()
		_, err = app.rehearse(t.Context(), request.Visit)
		if after, _ := g.Storage.Load(); err != nil || dials != 1 || !bytes.Equal(before, after) {
			t.Errorf("got %v after %d connections, or the state changed", err, dials)
		}
		_, err = app.checkIn(t.Context(), consent{Visit: request.Visit, Accepted: true})
		w.Must(err)
		v.Expect(0, 1)
	})
}
