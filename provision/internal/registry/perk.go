package registry

import (
	"context"
	"errors"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/punch"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// perk returns what a venue's cards say of its newest perk, and the secret while there are
// punches still to give. One that has ended stays on the cards, so that guests hear of that.
func (r *Registry) perk(ctx context.Context, venue card.VenueID, today pass.Day) (*punch.Perk, *punch.Seed, error) {
	p, err := r.Store.LatestPerk(ctx, venue)
	switch {
	case errors.Is(err, store.ErrNotFound):
		return nil, nil, nil
	case err != nil, p.Until != 0 && today > p.Until+punch.GraceDays:
		return nil, nil, err
	case p.RunsOn(max(today, p.From)):
		return &p.Perk, new(r.Keys.Perk(venue, p.Salt)), nil
	}
	return &p.Perk, nil, nil
}
