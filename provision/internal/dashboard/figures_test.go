package dashboard

import (
	"encoding/csv"
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/store"
)

func TestFiguresFollowTheDates(t *testing.T) {
	f := newFixture(t)
	cats, mixed := ballots(f.id, pets, 0, 0, 0, 0, 0), ballots(f.id, pets, 0, 1, 1, 1, 2)
	for _, v := range []*record.Verified{cats(today - 400), cats(today - 30), cats(today - 29), mixed(today), mixed(today)} {
		f.publish(v)
	}
	f.get("").says(200, "15 guests in 3 groups", "cat 7 47%", "other 6 40%", "no answer 2 13%", "Guests per day",
		"10 on the busiest day Wed 20 Mar 2030", "19 to 24 Feb 2030 5 100% 0% 0% 18 to 20 Mar 2030 10 20% 60% 20%")
	f.get("?range=90").says(200, "20 guests", "Guests per week", "18 to 24 Feb 2030 10")
	f.get("?range=all").says(200, "25 guests", "Guests per month", "February 2030 10")
	f.get("?from=2030-02-18&to=2030-02-18").says(200, "5 guests in 1 group ", "cat 5 100%")
	f.get("?from=1970-01-01&to=9999-12-31").says(200, "25 guests").omits("1971")
	f.get("?from=2030-03-01&to=2030-03-02").says(200, "No guests to show for 1 to 2 Mar 2030").omits("Verified")
	for query, want := range map[string]string{
		"?from=2030-03-02&to=2030-03-01": "after the last", "?from=2030-02-30": "not a date", "?to=1969-12-31": "not a date",
		"?from=2031-01-01&to=2031-01-02": "still to come", "?range=8": "no range",
	} {
		f.get(query).says(400, want, "15 guests")
		f.get("/guests.csv"+query).says(400, want)
	}
}

func TestCalendarsCoverTheirSpanOnce(t *testing.T) {
	for days := range pass.Day(800) {
		s := span{today - days, today}
		c, next := divide(s, mostColumns), s.From
		for i, p := range c.periods {
			aligned := i == 0 || c.Unit == "day" || c.Unit == "week" && p.From.Start().Weekday() == 1 || c.Unit == "month" && p.From.Start().Day() == 1
			if p.From != next || !aligned || c.index(p.From) != i || c.index(p.To) != i {
				t.Fatalf("%s by %s: period %d is %s", s, c.Unit, i, p)
			}
			next = p.To + 1
		}
		if next != today+1 || len(c.periods) > mostColumns+1 {
			t.Fatalf("%s has %d periods, which end before %s", s, len(c.periods), next)
		}
	}
}

func TestUnlikeBucketsAreNotMerged(t *testing.T) {
	f := newFixture(t)
	size := schema.Dimension{Name: "size", Kind: schema.Ranges, Edges: []schema.Edge{schema.Unit}}
	with := func(s schema.Schema) schema.Schema { return schema.Schema{Dimensions: append(s.Dimensions, size)} }
	f.publish(ballots(f.id, with(asking("cat", "other")), 0, 1, 1, 1, 1)(today - 9))
	f.publish(ballots(f.id, with(asking("dog", "other")), 0, 0, 0, 1, 1)(today))
	f.get("").says(200, "5 guests, 11 Mar 2030", "cat 1 20% other 4 80%", "5 guests, 20 Mar 2030", "dog 3 60% other 2 40%", "10 100%")

	var got totals
	must.Do(json.Unmarshal(f.get("/totals.json").says(200).Body.Bytes(), &got))
	if d := got.Dimensions; got.Guests != 10 || got.Days["2030-03-11"] != 5 || len(d) != 3 || d[1].Guests != 10 || d[2].Version != 2 || d[2].Buckets[1].Count != 2 {
		t.Errorf("got the totals %+v", got)
	}
}

func TestARecordThatFailsIsLeftOut(t *testing.T) {
	f := newFixture(t)
	genuine := ballots(f.id, pets, 0, 0, 0, 1, 1)
	good := genuine(today)
	f.publish(good)
	f.get("").says(200, "Verified")

	moved, copied, redated := genuine(today), *good, genuine(today-99)
	moved.Record.Counts = []uint64{2, 3, 0}
	copied.Tally.Cycle = card.CycleID{1}
	redated.Tally.Opened = today
	for _, v := range []*record.Verified{moved, &copied, redated} {
		f.publish(v)
	}
	f.get("").says(200, "3 records left out", "5 guests in 1 group ", "cat 3 60%").omits("Verified")

	files := must.Get(record.ParseFiles(f.get("/records.json").says(200).Body.Bytes()))
	if len(files) != 1 || must.Get(files[0].Verify(f.anchor.Signing)).Tally.Cycle != good.Tally.Cycle {
		t.Errorf("got the records %+v", files)
	}
	rows := must.Get(csv.NewReader(f.get("/guests.csv").Body).ReadAll())
	want := []string{"Corner Cafe", "2030-03-20", good.Tally.Cycle.String(), "verified", "sealed", "pet", "1", "cat", "3"}
	if len(rows) != 7 || !slices.Equal(rows[1], want) || rows[6][3] != "failed" {
		t.Errorf("got the rows %q", rows)
	}
}

func TestARememberedVerdictCoversOnlyTheSameBytesAndVenue(t *testing.T) {
	id, c := card.NewVenueID(), newChecker(wire.PublicKeyOf(signer), 2)
	v := ballots(id, pets, 0, 0, 0, 1, 1)(today)
	filed := store.Filed{Cycle: v.Tally.Cycle, Day: today, Record: wire.Encode(v.Record)}
	if first := must.Get(c.check(t.Context(), id, filed)); first == nil || must.Get(c.check(t.Context(), id, filed)) != first {
		t.Fatal("a genuine record was refused, or verified twice")
	}
	if must.Get(c.check(t.Context(), card.NewVenueID(), filed)) != nil {
		t.Error("it passed as another venue's")
	}
	v.Record.Counts = []uint64{5, 0, 0}
	for _, filed.Record = range [][]byte{wire.Encode(v.Record), filed.Record[1:], nil} {
		if must.Get(c.check(t.Context(), id, filed)) != nil || c.verdicts.Len() > 2 {
			t.Errorf("changed bytes passed, or %d verdicts are kept", c.verdicts.Len())
		}
	}
}

func TestManyRecordsAreCheckedOverSeveralRequests(t *testing.T) {
	f := newFixture(t)
	genuine := ballots(f.id, pets, 0, 0, 0, 1, 1)
	for range 130 {
		f.publish(genuine(today))
	}
	f.get("").says(200, "650 guests in 130 groups")
	f.publish(genuine(today))
	f.patience = 0
	f.checker.turn <- struct{}{} // Another visitor is verifying.
	if f.get("").says(503, "130 so far").Header().Get("Refresh") == "" {
		t.Error("the page does not reload itself")
	}
}

func TestSharesRoundHonestly(t *testing.T) {
	if got := strings.Join([]string{share(0, 9), share(1, 999), share(2, 3), share(998, 999), share(9, 9)}, " "); got != "0% <1% 67% >99% 100%" {
		t.Error(got)
	}
}

// BenchmarkPage shows 2,000 records of the default schema, over a year.
func BenchmarkPage(b *testing.B) {
	f := newFixture(b)
	genuine := ballots(f.id, schema.Default(), 0, 1, 2, 3, 4)
	for i := range pass.Day(2000) {
		f.publish(genuine(today - i%365))
	}
	for _, state := range []string{"unchecked", "checked"} {
		b.Run(state, func(b *testing.B) {
			for b.Loop() {
				if state == "unchecked" {
					f.checker.verdicts.Purge()
				}
				if code := f.get("?range=all").Code; code != 200 {
					b.Fatal(code)
				}
			}
		})
	}
}
