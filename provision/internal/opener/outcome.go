package opener

import (
	"context"
	"errors"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/refusal"
	"github.com/spotr-project/spotr/provision/internal/registry"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// Publish keeps the record of a cycle that Open answered. It can be repeated.
func (o *Opener) Publish(ctx context.Context, caller registry.Caller, r record.Record) (api.Empty, error) {
	if err := caller.Owns(r.Terms.Venue); err != nil {
		return api.Empty{}, err
	}
	verified, err := r.Verify(o.keys.Anchor.Signing)
	if err != nil {
		return api.Empty{}, refusal.Invalid(err)
	}
	cycle, err := o.store.Cycle(ctx, r.Terms.Venue, verified.Tally.Cycle)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return api.Empty{}, err
	}
	if cycle.Answer.Tally.Digest() != r.Tally.Digest() {
		return api.Empty{}, refusal.New(api.Conflict, "the provider has no note of opening the cycle with this tally")
	}
	state, err := o.store.PublishCycle(ctx, verified)
	if err == nil && state == store.Abandoned {
		err = errAbandoned
	}
	return api.Empty{}, err
}

// Abandon notes that a cycle will never be published, and refuses to open it
// from then on. It can be repeated, and leaves a published cycle as it is.
func (o *Opener) Abandon(ctx context.Context, caller registry.Caller, request api.AbandonRequest) (api.Empty, error) {
	if err := caller.Owns(request.Ref.Venue); err != nil {
		return api.Empty{}, err
	}
	if request.Guests < 0 || request.Guests > card.MaxK+card.MaxLate {
		return api.Empty{}, refusal.New(api.Invalid, "no cycle has %d guests", request.Guests)
	}
	known, err := o.store.VenueHasTerms(ctx, request.Ref.Venue, request.Ref.Terms)
	if err != nil {
		return api.Empty{}, err
	}
	if !known {
		return api.Empty{}, refusal.New(api.Forbidden, "the cycle's terms were never this venue's")
	}
	spec, err := o.store.Spec(ctx, request.Ref.Venue)
	if err != nil {
		return api.Empty{}, err
	}
	request.Reason = wire.Printable(request.Reason)
	return api.Empty{}, o.store.AbandonCycle(ctx, request, spec.DayStart.DayOf(o.now()))
}
