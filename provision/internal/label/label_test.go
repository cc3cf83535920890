package label

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/safety"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

var asked = []schema.Dimension{safety.Dimension()}

// exact returns a group of ten, of whom so many gave a label in one bucket.
func exact(day pass.Day, bucket int, answers uint64) Group {
	g := Group{Dimensions: asked, Counts: make([]uint64, 6), Opened: day}
	g.Counts[bucket], g.Counts[5] = answers, 10-answers
	return g
}

func TestAFewGuestsNeverMakeALabel(t *testing.T) {
	for name, group := range map[string]func(i int) Group{
		"one regular, daily":             func(i int) Group { return exact(pass.Day(i), 0, 1) },
		"four regulars, daily":           func(i int) Group { return exact(pass.Day(i), 0, 4) },
		"one regular, after an outage":   func(int) Group { return exact(9, 0, 1) },
		"five once, and then one, daily": func(i int) Group { return exact(pass.Day(i), 0, max(1, 5-4*uint64(min(i, 1)))) },
		"nineteen answers":               func(i int) Group { return exact(9, 0, []uint64{10, 9, 0}[min(i, 2)]) },
	} {
		var l Ledger
		for i := range 400 {
			l.Add(group(i))
			if got, ok := l.Public(); ok {
				t.Errorf("%s made the label %+v in group %d", name, got, i)
				break
			}
		}
	}
}

func TestALabelMovesByWholeBatches(t *testing.T) {
	var l Ledger
	for i, step := range []struct {
		group  Group
		label  float64
		guests int
	}{
		{exact(1, 4, 10), 0, 0}, {exact(1, 4, 10), 0.9, 20}, {exact(2, 0, 1), 0.9, 20}, {exact(2, 0, 10), 0.9, 20}, {exact(3, 0, 9), 0.5, 40},
	} {
		l.Add(step.group)
		if got, _ := l.Public(); got.Label != step.label || got.Guests != step.guests || got.Range != nil {
			t.Errorf("after group %d, got %+v", i, got)
		}
	}
}

// Guests keep their draws, a quarter withhold, and a venue's level may change half way.
func TestEstimatesAreUnbiasedAndTheirRangesCover(t *testing.T) {
	const venues, guests = 100, 1200
	form := deniable.FormOf(asked[0], [16]byte{}, nil)
	for _, c := range []struct {
		levels [2]deniable.Level
		days   int
	}{
		{[2]deniable.Level{deniable.Light, deniable.Light}, 1}, {[2]deniable.Level{deniable.Strong, deniable.Strong}, 1},
		{[2]deniable.Level{deniable.Exact, deniable.Standard}, 1}, {[2]deniable.Level{deniable.Standard, deniable.Standard}, 4},
	} {
		random, covered, bias := rand.New(rand.NewPCG(1, 2)), 0, 0.0
		for venue := range venues {
			var truth, sum Sum
			for half, level := range c.levels {
				truths, replies := make([]uint64, 6), make([]uint64, 6)
				for i := range guests / 2 {
					bucket := []int{1, 3, 3, 4, 4, 4, 5, 5}[random.IntN(8)]
					truths[bucket]++
					replies[deniable.Key{byte(venue), byte(half), byte(i), byte(i >> 8)}.Reply(form, level, 6, bucket)]++
				}
				for day := range pass.Day(c.days) { // The same guests come daily.
					truth.Add(Of(Group{asked, truths, deniable.Exact, day}))
					sum.Add(Of(Group{asked, replies, level, day}))
				}
			}
			want, _ := truth.Mean()
			got, ok := sum.Mean()
			if !ok {
				t.Fatalf("%v: %d guests are too few", c, guests)
			}
			if bias += (got.Label - want.Label) / venues; got.Low <= want.Label && want.Label <= got.High {
				covered++
			}
		}
		if covered < 92 || math.Abs(bias) > 0.012 {
			t.Errorf("%v: %d of %d ranges cover the truth, and the bias is %.3f", c, covered, venues, bias)
		}
	}
}

func TestNoiseAloneMakesNoLabel(t *testing.T) {
	var l Ledger
	for day := range pass.Day(100) { // These are the replies to expect of guests who all withhold.
		l.Add(Group{asked, []uint64{10, 10, 10, 10, 10, 70}, deniable.Standard, day})
	}
	if got, ok := l.Public(); ok || l.Enough {
		t.Errorf("got %+v", got)
	}
}

func TestNoMoreGuestsGiveALabelThanCame(t *testing.T) {
	if got, _ := Of(Group{asked, []uint64{10, 10, 70, 20, 10, 0}, deniable.Standard, 1}).Mean(); got.Guests != 120 {
		t.Errorf("of 120 guests, got %+v", got)
	}
}
