package guest

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/session"
)

// Stats returns a venue's totals over all opened groups, on the venue's word
// alone. It needs no enrolment, and tells the venue nothing. Check Estimated before
// showing them as counts.
func (g *Guest) Stats(ctx context.Context, address string) (schema.Histogram, error) {
	body, err := g.get(ctx, address, session.StatsPath, session.WithEstimates)
	if err != nil {
		return schema.Histogram{}, err
	}
	return parseTotals(body)
}

func parseTotals(body []byte) (h schema.Histogram, err error) {
	if err = json.Unmarshal(body, &h); err == nil {
		err = h.Validate()
	}
	if err != nil {
		return schema.Histogram{}, fmt.Errorf("the venue's totals make no sense: %w", err)
	}
	return h, nil
}

// Records returns a venue's latest records, for record.File.Verify to check. It
// needs no enrolment, and tells the venue nothing.
func (g *Guest) Records(ctx context.Context, address string) ([]record.File, error) {
	body, err := g.get(ctx, address, session.RecordsPath, "")
	if err != nil {
		return nil, err
	}
	return record.ParseFiles(body)
}
