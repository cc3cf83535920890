package dashboard

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/safety"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/provision/internal/isafe"
	"github.com/spotr-project/spotr/provision/internal/label"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/store"
)

func TestTheSafetyLabelCountsEachGuestOnce(t *testing.T) {
	f := newFixture(t)
	f.publish(ballots(f.id, pets, 0, 0, 0, 0, 0)(today))
	f.get("").says(200).omits("iSafe")

	halves := schema.Dimension{Name: "halves", Kind: schema.Safety, Edges: []schema.Edge{schema.Unit / 2}}
	f.publish(ballots(f.id, asks(halves), 2, 2, 2, 2, 2)(today))
	f.get("").says(200, "No guest of these dates gave a label", safety.Caveat).omits("iSafe 0")

	twice := ballots(f.id, asks(safety.Dimension(), halves), 4, 4, 3, 3, 5)(today)       // 0.9, 0.9, 0.7, 0.7
	old := ballots(f.id, asks(pets.Dimensions[0], halves), 1, 1, 1, 1, 1, 1)(today - 40) // 0.25 six times
	for _, v := range []*record.Verified{twice, twice, old} {
		f.publish(v)
	}
	f.get("").says(200, "iSafe 0.80", "0.80 far fewer incidents than average", "the 4 guests who", safety.Caveat)
	f.get("?range=all").says(200, "0.47 about as many incidents as average", "the 10 guests who")
}

// listed returns the answer that the extension gets for the area of a venue that is placed.
func (f *fixture) listed() (area struct{ Venues, Estimates []label.Venue }) {
	mux, w := http.NewServeMux(), httptest.NewRecorder()
	(&isafe.Service{Store: f.store}).Mount(mux)
	mux.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/v1/isafe/areas/s02b", nil))
	must.Do(json.Unmarshal(w.Body.Bytes(), &area))
	return area
}

func placed(s *store.Spec) { s.Place = &schema.Place{Lat: 1.5e6, Lon: 1.2e6} }

func TestOneGuestNeitherMakesNorMovesAPublicLabel(t *testing.T) {
	f, asked := newFixture(t), asks(safety.Dimension(), pets.Dimensions[0])
	loner, five := ballots(f.id, asked, 0, 5, 5, 5, 5), ballots(f.id, asked, 3, 3, 3, 3, 4)
	f.change(placed)
	f.publish(loner(today - 1))
	f.get("").says(200, "iSafe 0.10", "under 0.2 1 20%")
	f.public("").says(200, "Too few guests have given a label", "cat 5 100%").omits("0.10", "under 0.2")
	if got := f.listed(); len(got.Venues)+len(got.Estimates) > 0 {
		t.Errorf("one guest made the listing %+v", got)
	}

	for range 4 {
		f.publish(five(today - 1))
	}
	want := safety.Venue{Name: "Corner Cafe", Lat: 1.5, Lon: 1.2, Source: safety.CheckIns, GroupLabel: safety.GroupLabel{Label: 0.70952381, Upper: 0.80952381, Guests: 21}}
	for _, query := range []string{"", "?from=2030-03-20"} {
		f.publish(loner(today))
		f.public(query).says(200, "iSafe 0.71", "the 21 guests who", "covers all dates", safety.Caveat).omits("0.10", "under 0.2")
		if got := f.listed(); len(got.Venues) != 1 || got.Venues[0] != (label.Venue{Venue: want}) || got.Estimates != nil {
			t.Errorf("got %+v", got)
		}
	}

	f.change(func(s *store.Spec) { s.Place = nil })
	unplaced := f.listed()
	f.change(placed)
	must.Do(f.store.SetPublic(t.Context(), f.id, false, "test", start))
	if private := f.listed(); len(unplaced.Venues)+len(private.Venues) > 0 {
		t.Errorf("with no place, got %+v, and with no public page %+v", unplaced, private)
	}
	forged := five(today)
	forged.Record.Counts[0], forged.Record.Counts[3] = 4, 0
	f.publish(forged)
	f.public("").says(200, "1 record left out").omits("iSafe")
}

func TestANoisyLabelIsAnEstimateEverywhere(t *testing.T) {
	f := newFixture(t)
	f.change(placed)
	// These are the replies to expect of twelve guests at 0.9. Raw, they would give 0.75.
	twelve := f.replies(deniable.Standard, asks(safety.Dimension()), 1, 1, 1, 1, 7, 1)
	for range 3 {
		f.publish(twelve(today))
	}
	f.get("").says(200, "Too few guests of these dates gave a label for a useful estimate").omits("iSafe about")
	f.public("").says(200, "Too few guests have given a label")
	for range 12 {
		f.publish(twelve(today))
	}
	for _, page := range []reply{f.get(""), f.public("")} {
		page.says(200, "iSafe about 0.90", "about 0.90 probably far fewer", "likely to be from 0.8", "about 180 guests")
	}
	got := f.listed()
	if len(got.Venues) > 0 || len(got.Estimates) != 1 {
		t.Fatalf("a released reader would take the label for exact, or it is missing: %+v", got)
	}
	if e := got.Estimates[0]; e.Label != 0.9 || e.Low < 0.8 || e.Low > 0.85 || e.High < 0.95 || e.Guests != 180 {
		t.Errorf("got %+v with the range %+v", e.Venue, e.Range)
	}
}
