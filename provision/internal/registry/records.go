package registry

import (
	"context"
	"fmt"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/record"
)

// Records returns a venue's records in the order of publication, having checked
// each again. The list is never nil.
func (r *Registry) Records(ctx context.Context, id card.VenueID) ([]record.File, error) {
	records, err := r.Store.Records(ctx, id)
	if err != nil {
		return nil, aboutVenue(id, err)
	}
	files := make([]record.File, len(records))
	for i, stored := range records {
		verified, err := stored.Verify(r.Keys.Anchor.Signing)
		if err == nil {
			files[i], err = verified.File()
		}
		if err != nil {
			return nil, fmt.Errorf("record %d of venue %s is damaged: %w", i+1, id, err)
		}
	}
	return files, nil
}
