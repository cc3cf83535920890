package registry

import (
	"context"
	"errors"
	"reflect"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// Sync signs a card for the venue's present terms, and another for those of the
// open cycle if they are older and have not ended.
func (r *Registry) Sync(ctx context.Context, caller Caller, request api.SyncRequest) (none api.SyncResponse, _ error) {
	if err := caller.Owns(request.Venue); err != nil {
		return none, err
	}
	device, now := caller.device, r.Now()
	open, err := r.openTerms(ctx, device, request.OpenTerms)
	if err != nil {
		return none, err
	}
	if device.Progress, err = r.noteProgress(ctx, device, request.NewestTerms, open); err != nil {
		return none, err
	}
	spec, err := r.Store.Spec(ctx, device.Venue)
	if err != nil {
		return none, err
	}
	present, err := r.presentCard(ctx, device, spec, open, now)
	if err != nil {
		return none, err
	}
	var response api.SyncResponse
	if request.Punches {
		if present.Perk, response.PerkSeed, err = r.perk(ctx, device.Venue, spec.DayStart.DayOf(now)); err != nil {
			return none, err
		}
	}
	response.Card = r.sign(present)
	if open != nil && *request.OpenTerms != present.Terms.ID() {
		older := newCard(device, spec.Name, open.Terms, now)
		older.Place, older.Perk = open.CardPlace, present.Perk
		if older.Until, err = r.extend(ctx, device, *open, older.Until); err != nil {
			return none, err
		}
		if older.From < older.Until {
			response.OpenCard = new(r.sign(older))
		}
	}
	if err := r.Store.NoteSync(ctx, device.ID, wire.Printable(request.Version), tamed(request.Heartbeat), now); err != nil {
		return none, err
	}
	return response, nil
}

// openTerms returns the terms of a device's open cycle, or nil if it was never given them.
func (r *Registry) openTerms(ctx context.Context, device store.Device, id *wire.Digest) (*store.Given, error) {
	if id == nil {
		return nil, nil
	}
	given, err := r.Store.Terms(ctx, device.ID, *id)
	if errors.Is(err, store.ErrNotFound) {
		return nil, nil
	}
	return &given, err
}

func (r *Registry) noteProgress(ctx context.Context, device store.Device, newest uint8, open *store.Given) (store.Progress, error) {
	p := device.Progress
	p.Newest = max(newest, card.TermsVersion)
	p.Best = max(p.Best, p.Newest)
	if open != nil {
		p.Reached = max(p.Reached, open.FirstTurn)
	}
	if p == device.Progress {
		return p, nil
	}
	return p, r.Store.NoteProgress(ctx, device.ID, p)
}

// presentCard returns the card for the device's next cycle, having recorded it. Nearly
// always the open cycle has its terms, and then there is no curve arithmetic, and
// something to store only once a day.
func (r *Registry) presentCard(ctx context.Context, device store.Device, spec store.Spec, open *store.Given, now time.Time) (card.Card, error) {
	var half sealed.Half
	if open == nil {
		half = r.Keys.Tally(device.Venue, device.Keys.Half).Half(card.ProviderRole(device.Venue, device.Keys.Half))
	} else {
		half = open.ProviderHalf // It is the same in all of a device's terms.
	}
	if spec.Terms > device.Progress.Newest {
		// No guest takes this card, and its terms are not recorded, so nothing is opened under
		// them. But a device looks at an update only once it has a card that it can read.
		void := newCard(device, spec.Name, termsOf(Defaults(), device, half), now)
		void.Terms.K, void.From, void.Until = card.MaxK, 0, 0
		return void, nil
	}
	c := newCard(device, spec.Name, termsOf(spec, device, half), now)
	if spec.Terms == card.TermsVersion {
		c.Place = spec.Place
	}
	if err := r.Prepare(ctx, c.Terms); err != nil {
		return c, err
	}
	if open != nil && open.ID() == c.Terms.ID() && open.Latest && open.End >= c.Until && reflect.DeepEqual(open.CardPlace, c.Place) {
		return c, nil
	}
	return c, r.Store.GiveTerms(ctx, device.ID, c)
}

func termsOf(spec store.Spec, device store.Device, providerHalf sealed.Half) card.Terms {
	terms := card.Terms{
		Version: spec.Terms, Venue: device.Venue, Schema: spec.Schema, K: spec.K, Suite: spec.Suite, Paper: spec.Paper,
		VenueHalf: device.Keys.Half, ProviderHalf: providerHalf,
	}
	if spec.Terms != card.TermsVersion {
		terms.Level, terms.DayStart = spec.Privacy, spec.DayStart
		if spec.Schema.NeedsPlace() {
			terms.Place = spec.Place
		}
	}
	return terms
}

// newCard starts yesterday, which allows for guests whose clocks are behind as the day turns.
func newCard(device store.Device, name string, terms card.Terms, now time.Time) card.Card {
	from := terms.DayStart.DayOf(now) - 1
	return card.Card{Terms: terms, Name: name, Device: device.Keys.Signing, From: from, Until: from + card.ValidDays}
}

func (r *Registry) sign(c card.Card) card.Signed {
	for month := c.From.Month(); month <= c.Until.Month(); month++ {
		c.Issuers = append(c.Issuers, r.Keys.Issuer(month).Key())
	}
	return wire.Sign(r.Keys.Signing, c)
}

// tamed bounds what a device says of itself, which staff will be shown.
func tamed(beat api.Heartbeat) api.Heartbeat {
	return api.Heartbeat{
		State: wire.Printable(beat.State), Code: wire.Printable(beat.Code), Problem: wire.Printable(beat.Problem),
		Queued: min(max(beat.Queued, 0), 1<<30), Quarters: min(max(beat.Quarters, 0), 3),
	}
}
