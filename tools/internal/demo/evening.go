package demo

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/provision"
)

// Evening is Run with no cheats and no commentary, at a venue of the caller's that
// names its k. It returns the venue's totals, once their records are verified.
func Evening(ctx context.Context, venue provision.VenueSpec, guests []schema.Profile) (_ schema.Histogram, err error) {
	r := run{Options: Options{Schema: venue.Schema, K: venue.K, Guests: guests, Progress: io.Discard}}
	r.stage, ctx = newStage(ctx)
	defer func() { err = errors.Join(err, r.close()) }()
	if err := r.start(ctx, venue); err != nil {
		return schema.Histogram{}, err
	}
	for i, profile := range guests {
		if _, _, err := r.admit(ctx, fmt.Sprintf("guest-%d", i+1), profile); err != nil {
			return schema.Histogram{}, fmt.Errorf("guest %d: %w", i+1, err)
		}
	}
	return r.totals(ctx)
}
