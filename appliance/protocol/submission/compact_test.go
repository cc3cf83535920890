package submission

import (
	"errors"
	"slices"
	"testing"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
)

func TestTermsOfVersion2HaveCompactBallots(t *testing.T) {
	pets := schema.Dimension{Name: "pet", Kind: schema.Categories, Values: []string{"cat", "dog", "fish", "bird"}}
	older := newTerms(schema.Schema{Dimensions: []schema.Dimension{pets}})
	for k, size := range map[int]int{card.MinK: 384, 64: 384, 65: 544, card.MaxK: 544} {
		newer := older
		newer.Version, newer.Level, newer.K = card.TermsVersion2, deniable.Exact, k
		g := InCycle(must.Get(newer.Verify()), card.CycleID{5})
		batch := sorted(vote(g, ann, 2), vote(g, bob, 4))
		if got := len(batch[0].Ballot); got != size {
			t.Errorf("k = %d: a ballot has %d bytes, want %d", k, got, size)
		}
		sum := must.Get(g.Sum(batch, issuers))
		got := must.Get(g.Key.Open(sum, 2, g.Binding, venueSecret.Share(sum, g.Binding), providerSecret.Share(sum, g.Binding)))
		if !slices.Equal(got, []uint64{0, 0, 1, 0, 1}) {
			t.Errorf("k = %d: got %v", k, got)
		}

		downgraded := g
		downgraded.Key = must.Get(older.Verify()).Key()
		if _, err := g.Sum([]Submission{vote(downgraded, ann, 0)}, issuers); !errors.Is(err, sealed.ErrInvalid) {
			t.Errorf("k = %d: a ballot of version 1 gave %v", k, err)
		}
	}
}
