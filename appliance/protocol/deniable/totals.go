package deniable

import (
	"fmt"
	"math"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

// Totals adds up groups that were asked one schema, at any levels.
type Totals struct {
	schema schema.Schema
	pools  []Pool
	span   Span
}

// NewTotals returns the totals of no groups.
func NewTotals(s schema.Schema) *Totals {
	return &Totals{schema: s, pools: make([]Pool, len(s.Dimensions))}
}

// Add takes the raw count of every bucket, in schema order, over the groups of a span.
func (t *Totals) Add(level Level, counts []uint64, span Span) error {
	if len(counts) != t.schema.Buckets() {
		return fmt.Errorf("got %d counts for a schema of %d buckets", len(counts), t.schema.Buckets())
	}
	for _, c := range counts {
		if c > math.MaxInt32 {
			return fmt.Errorf("the count %d is too large", c)
		}
	}
	for i, size := range t.schema.Sizes() {
		t.pools[i].Add(level, counts[:size])
		counts = counts[size:]
	}
	if level.Noisy() { // Only a draw's repeats widen an interval.
		t.span = t.span.Join(span)
	}
	return nil
}

// Histogram returns the figures to show. They are exact if every group's were.
func (t *Totals) Histogram(pending int) (schema.Histogram, error) {
	var visits *Pool
	for i, d := range t.schema.Dimensions {
		if d.Kind == schema.Visits {
			visits = &t.pools[i]
		}
	}
	h, repeats := schema.Histogram{Pending: pending}, t.span.Repeats(visits)
	for i, d := range t.schema.Dimensions {
		pool := &t.pools[i]
		h.Guests, h.Estimated = pool.Ballots(), pool.Noisy()
		h.Dimensions = append(h.Dimensions, pool.Counts(d, repeats))
	}
	if err := h.Validate(); err != nil {
		return schema.Histogram{}, err
	}
	return h, nil
}
