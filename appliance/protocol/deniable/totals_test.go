package deniable_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

var (
	onlyAge    = schema.Schema{Dimensions: []schema.Dimension{age}}
	onlyGender = schema.Schema{Dimensions: []schema.Dimension{gender}}
)

func TestExactTotalsAreAsReleased(t *testing.T) {
	totals := deniable.NewTotals(onlyGender)
	must.OK(t, totals.Add("", []uint64{1, 2, 0, 2}, deniable.GroupOn(1)))
	must.OK(t, totals.Add(deniable.Exact, []uint64{3, 2, 0, 0}, deniable.GroupOn(2)))
	if got, want := must.Get(totals.Histogram(3)), must.Get(onlyGender.Histogram([]uint64{4, 4, 0, 2}, 10, 3)); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

// With four buckets, standard has p = 0.7 and q = 0.1. So of 100 replies, 52 stand for
// (52 − 10)/0.6 = 70 guests, give or take 1.96·√(100·(0.7·0.21 + 0.3·0.09))/0.6 = 13.6.
func TestEstimatesWorkedByHand(t *testing.T) {
	totals := deniable.NewTotals(onlyGender)
	must.OK(t, totals.Add(deniable.Standard, []uint64{52, 34, 4, 10}, deniable.GroupOn(1)))
	must.OK(t, totals.Add(deniable.Exact, []uint64{0, 0, 5, 0}, deniable.GroupOn(9)))
	got := string(must.Get(json.Marshal(must.Get(totals.Histogram(0)))))
	const want = `{"guests":105,"pending":0,"dimensions":[{"name":"gender","buckets":[` +
		`{"label":"female","count":65,"raw":52,"unbiased":70,"low":56,"high":84},` +
		`{"label":"male","count":35,"raw":34,"unbiased":40,"low":28,"high":52},` +
		`{"label":"other","count":5,"raw":9,"unbiased":-5,"low":5,"high":5},` +
		`{"label":"no answer","count":0,"raw":10,"unbiased":0,"low":0,"high":10}]}],"estimated":true}`
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

// Histogram validates what it returns: counts that add up, inside their intervals.
func TestAnyRepliesGiveFiguresToShow(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		totals, ballots := deniable.NewTotals(onlyAge), 0
		for _, level := range deniable.Levels() {
			counts := make([]uint64, 6)
			for i := range counts {
				counts[i] = random.Uint64N(1<<random.IntN(24)) * random.Uint64N(2)
				ballots += int(counts[i])
			}
			must.OK(t, totals.Add(level, counts, deniable.Span{First: 1, Last: 90, Groups: random.IntN(200)}))
		}
		if h, err := totals.Histogram(0); err != nil || h.Guests != ballots {
			t.Fatalf("%d guests of %d: %v", h.Guests, ballots, err)
		}
	}
}

func TestCountsThatDoNotFitAreRefused(t *testing.T) {
	for phrase, counts := range map[string][]uint64{"3 counts": {1, 2, 3}, "too large": {1 << 40, 0, 0, 0}} {
		if err := deniable.NewTotals(onlyGender).Add(deniable.Light, counts, deniable.GroupOn(1)); err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("%v: %v", counts, err)
		}
	}
}

func TestEstimatesAreUnbiased(t *testing.T) {
	const rounds = 150
	truth, guest := []int{10, 50, 25, 15, 0, 0}, 0
	for _, mix := range [][]deniable.Level{{deniable.Light}, {deniable.Standard}, {deniable.Strong}, deniable.Levels()} {
		sums, squares := make([]float64, 6), make([]float64, 6)
		for range rounds {
			var pool deniable.Pool
			for bucket, n := range truth {
				for range n {
					guest++
					level, counts := mix[guest%len(mix)], make([]uint64, 6)
					counts[keyOf(guest).Reply(ageForm, level, 6, bucket)]++
					pool.Add(level, counts)
				}
			}
			for i, b := range pool.Counts(age, 1).Buckets {
				sums[i], squares[i] = sums[i]+b.Unbiased, squares[i]+b.Unbiased*b.Unbiased
			}
		}
		for i, want := range truth {
			mean := sums[i] / rounds
			if math.Abs(mean-float64(want)) > 4*math.Sqrt((squares[i]/rounds-mean*mean)/rounds) {
				t.Errorf("%v: bucket %d averages %.2f, want %d", mix, i, mean, want)
			}
		}
	}
}
