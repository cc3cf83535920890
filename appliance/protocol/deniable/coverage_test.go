package deniable_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

var (
	spans      = []int{7, 30, 365}
	noisy      = deniable.Levels()[1:]
	ageShares  = []float64{0.17, 0.26, 0.34, 0.17, 0.04, 0.02}
	visitsForm = deniable.FormOf(visits, [16]byte{}, nil)
)

// A crowd says how likely each of a venue's guests is to come on a day.
type crowd struct {
	name   string
	guests int
	rate   func(*rand.Rand) float64
}

var crowds = []crowd{
	{"Pareto", 600, func(r *rand.Rand) float64 { return 0.015 * math.Pow(1-r.Float64(), -1/1.2) }},
	{"log-normal", 300, func(r *rand.Rand) float64 { return 0.06 * math.Exp(1.2*r.NormFloat64()) }},
}

// A ledger is one span of a simulated venue: the true ages, and each level's raw counts
// of age and then of visits.
type ledger struct {
	truth [6]int
	raw   [3][6 + 8]uint64
}

// simulate runs a venue whose guests have been coming for a month already.
func simulate(random *rand.Rand, c crowd) []ledger {
	ledgers := make([]ledger, len(spans))
	for range c.guests {
		key, rate, bucket := keyOf(int(random.Int32())), min(c.rate(random), 0.9), 0
		for u := random.Float64(); bucket < 5 && u >= ageShares[bucket]; bucket++ {
			u -= ageShares[bucket]
		}
		var came []int
		gap := func() int { return 1 + int(math.Log(1-random.Float64())/math.Log(1-rate)) }
		ballots := make([][8]uint64, len(spans)) // by true bucket of visits
		for day := gap() - schema.VisitDays - 1; day < slices.Max(spans); day += gap() {
			from, _ := slices.BinarySearch(came, day-schema.VisitDays)
			for s, days := range spans {
				if day >= 0 && day < days {
					ballots[s][schema.VisitBucket(len(came)-from, len(came) > 0)]++
				}
			}
			came = append(came, day)
		}
		for earlier, ever := range ballots[len(spans)-1] {
			for l, level := range noisy {
				if ever == 0 {
					break
				}
				ageReply, visitsReply := key.Reply(ageForm, level, 6, bucket), key.Reply(visitsForm, level, 8, earlier)
				for s := range spans {
					ledgers[s].raw[l][ageReply] += ballots[s][earlier]
					ledgers[s].raw[l][6+visitsReply] += ballots[s][earlier]
				}
			}
			for s := range spans {
				ledgers[s].truth[bucket] += int(ballots[s][earlier])
			}
		}
	}
	return ledgers
}

// The intervals must allow for regulars, whose one draw is in ballot after ballot. Where
// visits are not asked, they only have to be wide enough.
func TestIntervalsCoverTheTruth(t *testing.T) {
	const venues = 200
	withVisits := schema.Schema{Dimensions: []schema.Dimension{age, visits}}
	for _, c := range crowds {
		random := rand.New(rand.NewPCG(1, 2))
		var covered [2][3][3]int // by schema, span and level
		for range venues {
			for s, ledger := range simulate(random, c) {
				for l, level := range noisy {
					for a, asked := range []schema.Schema{withVisits, onlyAge} {
						totals := deniable.NewTotals(asked)
						must.OK(t, totals.Add(level, ledger.raw[l][:asked.Buckets()], deniable.Span{First: 1, Last: pass.Day(spans[s]), Groups: 2 * spans[s]}))
						for i, b := range must.Get(totals.Histogram(0)).Dimensions[0].Buckets {
							if b.Low <= ledger.truth[i] && ledger.truth[i] <= b.High {
								covered[a][s][l]++
							}
						}
					}
				}
			}
		}
		for s, days := range spans {
			for l, level := range noisy {
				with, without := float64(covered[0][s][l])/(6*venues), float64(covered[1][s][l])/(6*venues)
				line := fmt.Sprintf("%s, %d days, %s: %.1f%% with visits asked, %.1f%% without", c.name, days, level, 100*with, 100*without)
				if t.Log(line); with < 0.92 || with > 0.99 || without < 0.92 {
					t.Error(line)
				}
			}
		}
	}
}

func TestRepeatsAreBoundedByDaysAndGroups(t *testing.T) {
	for span, want := range map[deniable.Span]float64{
		{}:                                1,
		{First: 5, Last: 5, Groups: 9}:    1,
		{First: 1, Last: 300, Groups: 4}:  4,
		{First: 1, Last: 31, Groups: 100}: 16,
		deniable.GroupOn(9).Join(deniable.Span{}).Join(deniable.GroupOn(7)): 2,
	} {
		if got := span.Repeats(nil); got != want {
			t.Errorf("%+v: got %v, want %v", span, got, want)
		}
	}
}
