package dashboard

import (
	"encoding/csv"
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// replies returns a maker of records with these raw counts in the first dimension.
func (f *fixture) replies(level deniable.Level, s schema.Schema, counts ...int) func(pass.Day) *record.Verified {
	var choices []int
	for bucket, n := range counts {
		choices = append(choices, slices.Repeat([]int{bucket}, n)...)
	}
	return ballotsUnder(card.Terms{Version: card.TermsVersion2, Venue: f.id, Schema: s, Level: level}, choices...)
}

func standard(s *store.Spec) { s.Terms, s.Privacy = card.TermsVersion2, deniable.Standard }

func (f *fixture) totals() (got totals) {
	must.Do(json.Unmarshal(f.get("/totals.json").says(200).Body.Bytes(), &got))
	return got
}

// With three buckets at the standard level, p is 7/9 and q is 1/9.
func TestBallotsAreAddedUpBeforeTheyAreEstimated(t *testing.T) {
	f := newFixture(t)
	f.change(standard)
	cats, others := f.replies(deniable.Standard, pets, 9, 0, 0), f.replies(deniable.Standard, pets, 1, 6, 2)
	f.publish(cats(today))
	for _, page := range []reply{f.get(""), f.public("")} {
		page.says(200, "9 guests", "too few guests for a useful figure", "cat 88 to 100%").omits("about 100%", "cat 9")
	}
	f.publish(others(today))
	for range 9 {
		f.publish(cats(today))
		f.publish(others(today))
	}
	// Group by group, the shares would come to 50%, 42% and 8%. Raw, they are 56%, 33% and 11%.
	for _, page := range []reply{f.get(""), f.public("")} {
		page.says(200, "180 guests", "The shares are estimates", "cat about 67% 58 to 75%", "other about 33% 25 to 42%", "no answer about 0% 0 to 7%").
			omits("too few", "exactly", "cat 120", "cat 100")
	}
}

func TestEachLevelIsEstimatedApart(t *testing.T) {
	f := newFixture(t)
	f.change(standard)
	f.publish(ballots(f.id, pets, 1, 1, 1, 1, 1)(today))
	f.publish(f.replies(deniable.Standard, pets, 7, 1, 1)(today))
	f.publish(f.replies(deniable.Strong, pets, 1, 1, 3)(today))
	got := f.totals()
	d := got.Dimensions[0]
	levels := []levelTotals{{deniable.Exact, 5, []uint64{0, 5, 0}}, {deniable.Standard, 9, []uint64{7, 1, 1}}, {deniable.Strong, 5, []uint64{1, 1, 3}}}
	if !got.Estimated || !d.Estimated || !d.TooFew || !reflect.DeepEqual(d.Levels, levels) {
		t.Fatalf("got %+v", got)
	}
	for i, want := range []struct{ count, raw int }{{9, 8}, {5, 7}, {5, 4}} {
		if b := d.Buckets[i]; b.Count != want.count || b.Unbiased != float64(want.count) || b.Raw != want.raw || b.Low >= b.High {
			t.Errorf("got %+v and %+v, want %+v", b, b.Estimate, want)
		}
	}
	f.public("").says(200, "The shares are estimates", "The true answers of 5 guests here were counted exactly").omits("nobody can")
}

func TestRangesAllowForRegularsAndEachPeriodHasItsOwn(t *testing.T) {
	play := func(s schema.Schema) *fixture {
		f := newFixture(t)
		cats, others := f.replies(deniable.Standard, s, 14, 2, 2), f.replies(deniable.Standard, s, 2, 14, 2)
		for range 8 {
			f.publish(cats(today - 3))
			f.publish(others(today))
		}
		f.publish(cats(today - 1))
		return f
	}
	unasked, strangers := play(pets), play(asks(pets.Dimensions[0], schema.Dimension{Name: "visits", Kind: schema.Visits}))
	width := func(f *fixture) int { b := f.totals().Dimensions[0].Buckets[0]; return b.High - b.Low }
	if wide, narrow := width(unasked), width(strangers); wide < narrow*3/2 {
		t.Errorf("the range is %d guests wide if they may be regulars, and %d if they say that they are new", wide, narrow)
	}
	unasked.get("").says(200, "question about earlier visits")
	unasked.public("").omits("question about earlier visits")
	strangers.get("").says(200, "Sun 17 Mar 2030 144 about 100% 89 to 100%", "Tue 19 Mar 2030 18 too few", "Wed 20 Mar 2030 144 about 0% 0 to 8%",
		"about 100% in the first day, about 0% in the last", "skips any day with too few").omits("question about earlier visits")
	strangers.get("?from=2030-03-19").says(200, "too few guests in a day to show how this has changed").omits("in the first day")
}

func TestAnExactVenueIsToldWhatThatMeans(t *testing.T) {
	f := newFixture(t)
	const counts, means, advice = "This venue counts exactly", "can work out one guest's answers", "ask the provider's staff for the standard privacy level"
	for range 2 {
		f.get("").says(200, counts, means, advice).omits("nobody can", "picked out", "about 60%")
		f.public("").says(200, counts, means).omits(advice, "nobody can", "estimate")
		f.publish(f.replies(deniable.Exact, pets, 3, 2, 0)(today))
	}
	f.change(standard)
	f.get("").says(200, "New shares will be estimates", "10 guests here were counted exactly", means, "cat 6 60%").omits(counts, advice)
}

func TestExportsNeverPassARawCountForATrueOne(t *testing.T) {
	f := newFixture(t)
	rows := func() (lines []string) {
		for _, row := range must.Get(csv.NewReader(f.get("/guests.csv").says(200).Body).ReadAll()) {
			lines = append(lines, strings.Join(row[7:], ","))
		}
		return lines
	}
	f.publish(f.replies(deniable.Exact, pets, 3, 2, 0)(today))
	if got := rows(); !slices.Equal(got, []string{"bucket,guests", "cat,3", "other,2", "no answer,0"}) {
		t.Errorf("an exact venue has the rows %q", got)
	}
	f.get("/totals.json").says(200, `{ "label": "cat", "count": 3 }`).omits("estimated", "levels", "raw", "too_few")

	f.publish(f.replies(deniable.Standard, pets, 7, 2, 0)(today))
	want := []string{
		"bucket,guests,privacy,raw,low,high,unbiased", "cat,3,exact,3,3,3,3", "other,2,exact,2,2,2,2", "no answer,0,exact,0,0,0,0",
		"cat,,standard,7,5,9,9", "other,,standard,2,0,4,1.5", "no answer,,standard,0,0,1,-1.5",
	}
	if got := rows(); !slices.Equal(got, want) {
		t.Errorf("got the rows %q", got)
	}
	file := must.Get(record.ParseFiles(f.get("/records.json").Body.Bytes()))[1]
	if must.Get(file.Verify(f.anchor.Signing)); file.Privacy != deniable.Standard || file.Dimensions != nil || file.Raw[0].Buckets[0].Count != 7 {
		t.Errorf("got the record %+v", file)
	}
}

func TestAnotherFormIsAnotherVersion(t *testing.T) {
	f, own := newFixture(t), pets.Dimensions[0]
	own.Own = true
	distance := schema.Dimension{Name: "distance", Kind: schema.Distance, Edges: []schema.Edge{schema.Unit}}
	publish := func(pet schema.Dimension, lat int32) {
		terms := card.Terms{Version: card.TermsVersion2, Venue: f.id, Level: deniable.Exact, Schema: asks(pet, distance), Place: &schema.Place{Lat: lat}}
		f.publish(ballotsUnder(terms, 0, 0, 0, 0, 0)(today))
	}
	f.publish(ballots(f.id, pets, 0, 0, 0, 0, 0)(today))
	publish(pets.Dimensions[0], 1)
	publish(pets.Dimensions[0], 2)
	publish(own, 2)
	var got []string
	for _, d := range f.totals().Dimensions {
		got = append(got, d.Name+" "+number(d.Version)+": "+number(d.Guests))
	}
	if want := []string{"pet 1: 15", "distance 1: 5", "distance 2: 10", "pet 2: 5"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestTodayIsTheVenues(t *testing.T) {
	f := newFixture(t)
	f.publish(ballots(f.id, pets, 0, 0, 0, 0, 0)(today - 1))
	f.time = start.Add(-time.Minute) // It is still Tuesday night in California.
	f.get("?range=7").says(200, "14 to 20 Mar 2030", "midnight, by London's winter time")
	f.change(func(s *store.Spec) {
		s.Terms, s.Timezone, s.DayStart = card.TermsVersion2, "America/Los_Angeles", 12*60
	})
	f.get("?range=7").says(200, "13 to 19 Mar 2030", "4 in the morning in Los Angeles").omits("UTC", "London")
	f.public("?from=2030-03-20").says(400, "today is 19 Mar 2030").omits("UTC")
	if got := f.totals().To; got != "2030-03-19" {
		t.Errorf("the export ends on %s", got)
	}
}
