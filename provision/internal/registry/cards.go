package registry

import (
	"context"
	"errors"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/refusal"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// Sync signs a card for the venue's present terms, and another for those of the
// open cycle if they are older.
func (r *Registry) Sync(ctx context.Context, caller Caller, request api.SyncRequest) (api.SyncResponse, error) {
	if err := caller.Owns(request.Venue); err != nil {
		return api.SyncResponse{}, err
	}
	device, now := caller.device, r.Now()
	spec, err := r.Store.Spec(ctx, device.Venue)
	if err != nil {
		return api.SyncResponse{}, err
	}
	terms, older, err := r.termsToSign(ctx, device, spec, request.OpenTerms)
	if err != nil {
		return api.SyncResponse{}, err
	}
	if err := r.Store.NoteSync(ctx, device.ID, wire.Printable(request.Version), tamed(request.Heartbeat), now); err != nil {
		return api.SyncResponse{}, err
	}

	// Starting yesterday allows for guests whose clocks are behind at midnight.
	c := card.Card{Terms: terms, Name: spec.Name, Device: device.Keys.Signing, From: terms.DayStart.DayOf(now) - 1}
	if terms.Version == card.TermsVersion {
		c.Place = spec.Place
	}
	c.Until = c.From + card.ValidDays
	for month := c.From.Month(); month <= c.Until.Month(); month++ {
		c.Issuers = append(c.Issuers, r.Keys.Issuer(month).Key())
	}
	response := api.SyncResponse{Card: wire.Sign(r.Keys.Signing, c)}
	if older != nil {
		c.Terms, c.Place = *older, spec.Place
		response.OpenCard = new(wire.Sign(r.Keys.Signing, c))
	}
	return response, nil
}

// termsToSign returns the device's present terms, which are then stored, and
// those of its open cycle if they are known and differ. Nearly always they do not
// differ, and then there is no curve arithmetic and nothing to store.
func (r *Registry) termsToSign(ctx context.Context, device store.Device, spec store.Spec, open *wire.Digest) (terms card.Terms, older *card.Terms, _ error) {
	venue, half := device.Venue, device.Keys.Half
	terms = card.Terms{
		Version: spec.Terms, Venue: venue,
		Schema: spec.Schema, K: spec.K, Suite: spec.Suite, Paper: spec.Paper, VenueHalf: half,
	}
	if spec.Terms != card.TermsVersion {
		terms.Level, terms.DayStart = spec.Privacy, spec.DayStart
		if spec.Schema.NeedsPlace() {
			terms.Place = spec.Place
		}
	}
	if open != nil {
		if stored, err := r.Store.Terms(ctx, device.ID, *open); err == nil {
			older = &stored
		} else if !errors.Is(err, store.ErrNotFound) {
			return terms, nil, err
		}
	}
	if older == nil {
		terms.ProviderHalf = r.Keys.Tally(venue, half).Half(card.ProviderRole(venue, half))
	} else {
		terms.ProviderHalf = older.ProviderHalf // It is the same in all of a device's terms.
	}
	if err := r.Prepare(ctx, terms); err != nil || older != nil && terms.ID() == *open {
		return terms, nil, err
	}
	return terms, older, r.Store.GiveTerms(ctx, device.ID, terms)
}

// tamed bounds what a device says of itself, which staff will be shown.
func tamed(beat api.Heartbeat) api.Heartbeat {
	return api.Heartbeat{
		State: wire.Printable(beat.State), Code: wire.Printable(beat.Code), Problem: wire.Printable(beat.Problem),
		Queued: min(max(beat.Queued, 0), 1<<30), Quarters: min(max(beat.Quarters, 0), 3),
	}
}

// Terms returns the terms of a cycle that the caller may act for, and that is of
// the given suite.
func (r *Registry) Terms(ctx context.Context, caller Caller, ref api.CycleRef, suite card.Suite) (card.Terms, error) {
	if err := caller.Owns(ref.Venue); err != nil {
		return card.Terms{}, err
	}
	terms, err := r.Store.Terms(ctx, caller.device.ID, ref.Terms)
	switch {
	case errors.Is(err, store.ErrNotFound):
		err = refusal.New(api.Forbidden, "the cycle's terms were never given to this device")
	case err == nil && terms.Suite != suite:
		err = refusal.New(api.Invalid, "the cycle is not of the %s suite", suite)
	}
	return terms, err
}
