package store_test

import (
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/storetest"
)

func TestAPublicPageClosesWithItsLastOwner(t *testing.T) {
	s, ctx := storetest.Open(t), t.Context()
	shared, withdrawn, left := enrolled(t, s).Venue, enrolled(t, s).Venue, enrolled(t, s).Venue
	venues := []card.VenueID{shared, withdrawn, left}
	must.OK(t, s.GrantVenues(ctx, "leaver", venues...))
	must.OK(t, s.GrantVenues(ctx, "stayer", shared))
	for _, venue := range venues {
		must.OK(t, s.SetPublic(ctx, venue, true, "leaver", epoch))
	}
	expect := func(want ...bool) {
		t.Helper()
		for i, venue := range venues {
			if got := must.Get(s.Showing(ctx, venue, "")).Public; got != want[i] {
				t.Errorf("venue %d is public: %t", i, got)
			}
		}
	}
	must.OK(t, s.WithdrawVenue(ctx, "leaver", withdrawn))
	expect(true, false, true)
	must.Get(s.Dismiss(ctx, store.Dismissal{Name: "leaver", Role: store.Owner}, epoch))
	expect(true, false, false)
}
