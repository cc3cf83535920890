package store_test

import (
	"bytes"
	"path/filepath"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/safety"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/storetest"
)

func TestACitySurvivesBothDatabases(t *testing.T) {
	s, index := storetest.Open(t), []byte{0x1f, 0x8b, 0, 0xff}
	want := safety.Venue{Name: "Café", Lat: -1.5, Lon: 2, Source: safety.Reviews, GroupLabel: safety.GroupLabel{Label: 1.0 / 3, Upper: 1, Guests: 5}}
	must.OK(t, s.PublishCity(t.Context(), store.Edition{Name: "dc", Gzipped: index, Listing: &safety.Listing{Venues: []safety.Venue{want}}}, epoch))
	back := load(t, vacant(t), dump(t, load(t, store.Location{File: filepath.Join(t.TempDir(), "db")}, dump(t, s))))
	if got := must.Get(back.Labelled(t.Context(), store.Box{South: -2, East: 2})); len(got) != 1 || got[0] != want {
		t.Errorf("got %+v", got)
	}
	if got := must.Get(back.CityChunk(t.Context(), must.Get(back.City(t.Context(), "dc")), 0)); !bytes.Equal(got, index) {
		t.Errorf("got the index %x", got)
	}
}
