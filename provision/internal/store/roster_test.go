package store_test

import (
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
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
	must.OK(t, s.Dismiss(ctx, "leaver", store.Owner, false))
	expect(true, false, false)
}

func TestRemovingStaffEndsTheLinksThatMakeStaff(t *testing.T) {
	s, ctx := storetest.Open(t), t.Context()
	for name, role := range map[string]store.Role{"leaver": store.Staff, "staff": store.Staff, "owner": store.Owner} {
		must.Get(s.AddUser(ctx, name, role))
	}
	credentials := []struct {
		kind   store.CredentialKind
		holder string
		lasts  bool
	}{{store.Link, "staff", false}, {store.Session, "staff", true}, {store.Link, "owner", true}}
	for i, c := range credentials {
		must.OK(t, s.AddCredential(ctx, c.kind, wire.Digest{byte(i)}, c.holder, epoch, time.Hour))
	}
	must.OK(t, s.Dismiss(ctx, "leaver", store.Staff, true))
	for i, c := range credentials {
		if _, _, err := s.Holder(ctx, c.kind, wire.Digest{byte(i)}, epoch); (err == nil) != c.lasts {
			t.Errorf("the %s of %s: got %v", c.kind, c.holder, err)
		}
	}
}
