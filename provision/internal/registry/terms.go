package registry

import (
	"context"
	"errors"
	"fmt"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/provision/internal/refusal"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// Terms returns the terms of a cycle that the caller may act for, and that is of
// the given suite.
func (r *Registry) Terms(ctx context.Context, caller Caller, ref api.CycleRef, suite card.Suite) (store.Given, error) {
	if err := caller.Owns(ref.Venue); err != nil {
		return store.Given{}, err
	}
	given, err := r.Store.Terms(ctx, caller.device.ID, ref.Terms)
	switch {
	case errors.Is(err, store.ErrNotFound):
		err = refusal.New(api.Forbidden, "the cycle's terms were never given to this device")
	case err == nil && given.Suite != suite:
		err = refusal.New(api.Invalid, "the cycle is not of the %s suite", suite)
	}
	return given, err
}

// extend returns the last day that a card of replaced terms may have, if a new card
// would last until a day.
//
// They end with the cards that they have had, and a device then abandons its cycle. One
// that reads only version 1 cannot, so its cycle is kept going: until it has moved on to
// later terms, or has had the one last group that Admit allows.
func (r *Registry) extend(ctx context.Context, device store.Device, replaced store.Given, until pass.Day) (pass.Day, error) {
	p := device.Progress
	if until <= replaced.LastDay || p.Best > card.TermsVersion || replaced.LastTurn < p.Reached || replaced.Spent {
		return min(until, replaced.LastDay), nil
	}
	return until, r.Store.ExtendTerms(ctx, device.ID, replaced.ID(), until)
}

// Admit refuses a cycle with a guest who came on a day or later, if its terms had ended
// by then. It reports whether the cycle is the one last that may go on past their end.
func (r *Registry) Admit(ctx context.Context, caller Caller, given store.Given, cycle card.CycleID, day pass.Day) (last bool, _ error) {
	if day <= given.End {
		return false, nil
	}
	device := caller.device
	spec, err := r.Store.Spec(ctx, device.Venue)
	if err != nil || termsOf(spec, device, given.ProviderHalf).ID() == given.ID() {
		return false, err
	}
	if day <= given.LastDay {
		if last, err = r.Store.ClaimLastCycle(ctx, device.ID, given.ID(), cycle); last || err != nil {
			return last, err
		}
	}
	return false, refusal.New(api.Conflict, "the cycle's terms were replaced, and ended on %s", given.End)
}

// CheckDevice refuses new terms that a venue's device is too old for. Newest is the
// highest version that it reads, or zero if it has not said.
func CheckDevice(old, spec store.Spec, newest uint8) error {
	blank := func(s store.Spec) card.Terms { return termsOf(s, store.Device{}, sealed.Half{}) }
	if newest == 0 || spec.Terms <= newest || blank(old).ID() == blank(spec).ID() {
		return nil
	}
	reason := ""
	if needs, _ := needsVersion2(spec); needs != "" {
		reason = ", which it would need for " + needs
	}
	return fmt.Errorf("the venue's device is too old for terms of version %d%s: update its software or replace it, and try again once it has been in touch", spec.Terms, reason)
}
