package store_test

import (
	"reflect"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/storetest"
)

func TestUpgradedTermsEndWithTheLastCardThatTheyMayHaveHad(t *testing.T) {
	_, old := openAt(t, 7)
	terms := card.Terms{Version: 1, Venue: card.NewVenueID(), Schema: schema.Default(), K: 7, Suite: card.Sealed}
	id, device := terms.ID(), store.DeviceID{1}
	must.Get(old.SQL().Exec(`INSERT INTO venues (id, name, k, suite, dimensions, added_at, latitude, longitude) VALUES ($1, 'Inn', 7, 'sealed', $2, 0, 1, 2)`,
		terms.Venue[:], wire.Encode(terms.Schema)))
	must.Get(old.SQL().Exec(`INSERT INTO devices (id, venue, token_digest, added_at, synced_at) VALUES ($1, $2, $1, 0, $3)`, device[:], terms.Venue[:], epoch.Unix()))
	must.Get(old.SQL().Exec(`INSERT INTO terms (id, device, body) VALUES ($1, $2, $3)`, id[:], device[:], wire.Encode(terms)))

	s, end := load(t, vacant(t), dump(t, old)), pass.DayOf(epoch)-1+card.ValidDays
	want := store.Given{Terms: terms, CardPlace: &schema.Place{Lat: 1, Lon: 2}, End: end, LastDay: end}
	if got := must.Get(s.Terms(t.Context(), device, id)); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if m := must.Get(s.Member(t.Context(), terms.Venue, epoch)); m.Terms != 1 || m.Privacy != deniable.Exact || m.NewestTerms != 1 {
		t.Errorf("the venue is %+v", m)
	}
	must.OK(t, s.GiveTerms(t.Context(), device, card.Card{Terms: terms, Until: end + 1}))
	if got := must.Get(s.Terms(t.Context(), device, id)); got.FirstTurn != 1 || !got.Latest || got.End != end+1 {
		t.Errorf("given again, they are %+v", got)
	}
}

func TestADumpKeepsAVenuesLevelAndDay(t *testing.T) {
	s := storetest.Open(t)
	d := enrolled(t, s)
	want := must.Get(s.Spec(t.Context(), d.Venue))
	want.Terms, want.Privacy, want.Timezone, want.DayStart = 2, deniable.Strong, "Pacific/Auckland", -8*60
	must.OK(t, s.ChangeVenue(t.Context(), d.Venue, func(store.Spec) (store.Spec, error) { return want, nil }))
	if got := must.Get(load(t, vacant(t), dump(t, s)).Spec(t.Context(), d.Venue)); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestOneCycleIsTheLast(t *testing.T) {
	s, terms := replicas(t), card.Terms{Version: 1}
	d := enrolled(t, s[0])
	must.OK(t, s[0].GiveTerms(t.Context(), d.ID, card.Card{Terms: terms}))
	won := race(t, store.ErrSettled, func(i int) error {
		last, err := s[i].ClaimLastCycle(t.Context(), d.ID, terms.ID(), card.NewCycleID())
		if err == nil && !last {
			return store.ErrSettled
		}
		return err
	})
	if won != 1 {
		t.Errorf("%d cycles are the last", won)
	}
}
