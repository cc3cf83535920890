package dashboard

import (
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/safety"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/store"
)

func TestTheSafetyLabelCountsEachGuestOnce(t *testing.T) {
	f := newFixture(t)
	f.publish(ballots(f.id, pets, 0, 0, 0, 0, 0)(today))
	f.get("").says(200).omits("iSafe")

	halves := schema.Dimension{Name: "halves", Kind: schema.Safety, Edges: []schema.Edge{schema.Unit / 2}}
	asks := func(dimensions ...schema.Dimension) schema.Schema { return schema.Schema{Dimensions: dimensions} }
	f.publish(ballots(f.id, asks(halves), 2, 2, 2, 2, 2)(today))
	f.get("").says(200, "No guest of these dates gave a label", safety.Caveat).omits("iSafe 0")

	twice := ballots(f.id, asks(safety.Dimension(), halves), 4, 4, 3, 3, 5)(today)       // 0.9, 0.9, 0.7, 0.7
	old := ballots(f.id, asks(pets.Dimensions[0], halves), 1, 1, 1, 1, 1, 1)(today - 40) // 0.25 six times
	for _, v := range []*record.Verified{twice, twice, old} {
		f.publish(v)
	}
	f.get("").says(200, "iSafe 0.80", "0.80 far fewer incidents than average", "the 4 guests who", safety.Caveat)
	f.get("?range=all").says(200, "0.47 about as many incidents as average", "the 10 guests who")

	listed := func() []safety.Venue {
		return must.Get(f.store.Labelled(t.Context(), store.Box{South: -1, North: 2, West: -1, East: 3}))
	}
	must.Do(f.store.SetPublic(t.Context(), f.id, true, "test", start))
	f.visit("", publicPath+f.id.String(), "").says(200, "iSafe 0.80", safety.Caveat)
	if got := listed(); len(got) > 0 {
		t.Errorf("with no place, got %+v", got)
	}
	must.Do(f.store.ChangeVenue(t.Context(), f.id, func(s store.Spec) (store.Spec, error) {
		s.Place = &schema.Place{Lat: 1e6, Lon: 2e6}
		return s, nil
	}))
	want := safety.Venue{Name: "Corner Cafe", Lat: 1, Lon: 2, Source: safety.CheckIns, GroupLabel: safety.GroupLabel{Label: 0.47, Upper: 0.66, Guests: 10}}
	if got := listed(); len(got) != 1 || got[0] != want {
		t.Errorf("got %+v", got)
	}
	must.Do(f.store.SetPublic(t.Context(), f.id, false, "test", start))
	if got := listed(); len(got) > 0 {
		t.Errorf("with no public page, got %+v", got)
	}
}
