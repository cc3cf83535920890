package store_test

import (
	"bytes"
	"path/filepath"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/safety"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/label"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/storetest"
)

func TestACitySurvivesBothDatabases(t *testing.T) {
	s, index := storetest.Open(t), []byte{0x1f, 0x8b, 0, 0xff}
	want := safety.Venue{Name: "Café", Lat: -1.5, Lon: 2, Source: safety.Reviews, GroupLabel: safety.GroupLabel{Label: 1.0 / 3, Upper: 1, Guests: 5}}
	must.OK(t, s.PublishCity(t.Context(), store.Edition{Name: "dc", Gzipped: index, Listing: &safety.Listing{Venues: []safety.Venue{want}}}, epoch))
	back := load(t, vacant(t), dump(t, load(t, store.Location{File: filepath.Join(t.TempDir(), "db")}, dump(t, s))))
	if got := must.Get(back.Labelled(t.Context(), store.Box{South: -2, East: 2})); len(got) != 1 || got[0].Venue != want {
		t.Errorf("got %+v", got)
	}
	if got := must.Get(back.CityChunk(t.Context(), must.Get(back.City(t.Context(), "dc")), 0)); !bytes.Equal(got, index) {
		t.Errorf("got the index %x", got)
	}
}

func TestAReleasedLabelStaysPublicOnlyIfEnoughGuestsAreBehindIt(t *testing.T) {
	_, old := openAt(t, 7)
	cases := []struct {
		id                    card.VenueID
		answers, groups, days int
		public                bool
	}{
		{card.VenueID{1}, 1, 1, 1, false}, {card.VenueID{2}, 19, 2, 1, false}, {card.VenueID{3}, 25, 25, 25, false},
		{card.VenueID{4}, 20, 4, 90, true}, {card.VenueID{5}, 20, 10, 4, true},
	}
	for _, c := range cases {
		must.Get(old.SQL().Exec(`INSERT INTO venues (id, name, k, suite, dimensions, added_at) VALUES ($1, 'Inn', 5, 'sealed', $2, 0)`, c.id[:], wire.Encode(schema.Default())))
		must.Get(old.SQL().Exec(`INSERT INTO venue_labels VALUES ($1, $2, $3, $4)`, c.id[:], 0.5*float64(c.answers), 0.6*float64(c.answers), c.answers))
		for range c.groups {
			cycle := card.NewCycleID()
			must.Get(old.SQL().Exec(`INSERT INTO cycles (venue, id, terms, state, guests, day) VALUES ($1, $2, $2, 'published', 5, $3)`, c.id[:], cycle[:], c.days-1))
		}
	}
	s := load(t, vacant(t), dump(t, old))
	for _, c := range cases {
		l := must.Get(s.Ledger(t.Context(), c.id))
		// One more guest must not bring out, or move, a label that was seen before.
		l.Add(label.Group{Dimensions: []schema.Dimension{safety.Dimension()}, Counts: []uint64{1, 0, 0, 0, 0, 4}})
		if got, public := l.Public(); public != c.public || l.Settled.Exact.Guests != c.answers || public && got.Label != 0.5 {
			t.Errorf("%+v became %+v", c, l)
		}
	}
}
