package safety

import (
	"bytes"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/paulmach/orb"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

func square(west, south, side float64) orb.Polygon {
	return orb.Bound{Min: orb.Point{west, south}, Max: orb.Point{west + side, south + side}}.ToPolygon()
}

// town is four blocks in a row at 60° north, where a degree east is half as long as
// one north. The first has a lake in it.
func town(t testing.TB) *Index {
	ix := &Index{About: About{Name: "Town", MinPopulation: 100}}
	for i, b := range []Block{{Population: 1000}, {Population: 1000, Weight: 10}, {Population: 1000, Weight: 17}, {Weight: 3}} {
		b.Shape = orb.MultiPolygon{square(float64(i), 60, 1)}
		ix.Blocks = append(ix.Blocks, b)
	}
	ix.Blocks[0].Shape[0] = append(ix.Blocks[0].Shape[0], square(0.25, 60.25, 0.5)[0])
	if err := ix.Score(); err != nil {
		t.Fatal(err)
	}
	return ix
}

func near(a, b float64) bool { return math.Abs(a-b) < 1e-12 }

func TestScore(t *testing.T) {
	ix := town(t)
	for i, want := range []float64{1, 0.5, 1 / 2.7, 0.25} {
		if got := ix.Blocks[i].Safety; !near(got, want) {
			t.Errorf("block %d scores %v, want %v", i, got, want)
		}
	}
	calm := &Index{About: ix.About, Blocks: []Block{{Population: 5}}}
	if err := calm.Score(); err != nil || calm.Blocks[0].Safety != 1 {
		t.Errorf("a city with no offences scores %v, %v", calm.Blocks[0].Safety, err)
	}
	if empty := (&Index{About: ix.About, Blocks: []Block{{Weight: 1}}}); empty.Score() == nil {
		t.Error("a city with no people was scored")
	}
}

func TestLocate(t *testing.T) {
	const north, east = 1.0 / metresPerDegree, 2.0 / metresPerDegree // a metre
	l := NewLocator(town(t).Blocks)
	for name, c := range map[string]struct {
		at      orb.Point
		block   int
		snapped bool
	}{
		"inside":            {orb.Point{2.5, 60.5}, 2, false},
		"on a shared edge":  {orb.Point{2, 60.5}, 1, false},
		"in the lake":       {orb.Point{0.5, 60.5}, -1, false},
		"at its shore":      {orb.Point{0.5, 60.25 + 10*north}, 0, true},
		"24 m south":        {orb.Point{1.5, 60 - 24*north}, 1, true},
		"26 m south":        {orb.Point{1.5, 60 - 26*north}, -1, false},
		"24 m east":         {orb.Point{4 + 24*east, 60}, 3, true},
		"28 m off a corner": {orb.Point{4 + 20*east, 60 - 20*north}, -1, false},
		"nearer the later":  {orb.Point{2 + east, 60 - 5*north}, 2, true},
	} {
		if block, snapped := l.Locate(c.at); block != c.block || snapped != c.snapped {
			t.Errorf("%s: got %d, %t", name, block, snapped)
		}
	}
}

func TestLabels(t *testing.T) {
	person := NewCity(town(t)).Label([]Visit{{orb.Point{1.5, 60.5}, 3}, {orb.Point{3.5, 60.5}, 1}, {orb.Point{9, 9}, 2}})
	if want := (PersonLabel{(3*0.5 + 0.25) / 4, 4, 2}); person != want {
		t.Errorf("got %+v, want %+v", person, want)
	}
	counts := func(n ...int) (c schema.Counts) {
		for _, count := range n {
			c.Buckets = append(c.Buckets, schema.Bucket{Count: count})
		}
		return c
	}
	if g, ok := OfGroup(Dimension(), counts(1, 0, 0, 0, 3, 9)); !ok || !near(g.Label, 0.7) || !near(g.Upper, 0.8) || g.Guests != 4 {
		t.Errorf("got %+v, %t", g, ok)
	}
	if g, _ := OfGroup(Dimension(), counts(0, 0, 0, 3, 3, 0)); g.Label != 0.8 {
		t.Errorf("got %v, which is in another band than 0.8", g.Label)
	}
	var sum Sum
	for range 10_000 {
		sum.Add(Dimension(), counts(0, 0, 0, 1, 2, 0))
		sum.Add(Dimension(), counts(0, 0, 0, 2, 1, 0))
	}
	if g := sum.Mean(); g != (GroupLabel{0.8, 0.9, 60_000}) {
		t.Errorf("many groups have the label %+v", g)
	}
	if _, ok := OfGroup(Dimension(), counts(0, 0, 0, 0, 0, 9)); ok {
		t.Error("a group that gave no answers has a label")
	}
	if _, ok := OfGroup(schema.Default().Dimensions[0], counts(1, 1, 1, 1, 1, 1)); ok {
		t.Error("ages have a label")
	}
	estimated := counts(1, 1, 1, 1, 1, 1)
	for i := range estimated.Buckets {
		estimated.Buckets[i].Estimate = &schema.Estimate{High: 6}
	}
	if _, ok := OfGroup(Dimension(), estimated); ok {
		t.Error("estimates have an exact label")
	}
	if got := Figure(0.397) + " " + Figure(0.497); got != "0.39 0.50" {
		t.Errorf("got %s", got)
	}
	if BandOf(0.4).From != 0.4 || BandOf(0.399).From != 0.2 || BandOf(1).From != 0.8 {
		t.Error("a band does not start at its lower edge")
	}
}

func TestIndexFile(t *testing.T) {
	ix := town(t)
	ix.Blocks[0].ID = strings.Repeat("x", 2<<20) // Real ones too are on one long line.
	data, err := ix.Encode()
	if err != nil {
		t.Fatal(err)
	}
	if got, err := ParseIndex(append([]byte("\ufeff"), data...)); err != nil || !reflect.DeepEqual(got, ix) {
		t.Errorf("it did not come back whole: %v", err)
	}
	for change, want := range map[[2]string]string{
		{`"isafe"`, `"other"`}:         "not a safety index",
		{`"version":1`, `"version":2`}: "version 2",
		{`"safety":0.5`, `"safety":7`}: "block 2",
		{`[4,61]`, `[400000,61]`}:      "block 4",
		{`"Town"`, `"\u001b[2J"`}:      "control character",
		{"]}\n", ""}:                   "not a whole",
	} {
		if _, err := ParseIndex(bytes.Replace(data, []byte(change[0]), []byte(change[1]), 1)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", change, err, want)
		}
	}
}

func FuzzIndex(f *testing.F) {
	seed, _ := town(f).Encode()
	f.Add(seed)
	f.Fuzz(func(t *testing.T, data []byte) {
		if ix, err := ParseIndex(data); err == nil {
			if p := NewCity(ix).Label([]Visit{{ix.Blocks[0].Shape[0][0][0], 1}}); p.Label < 0 || p.Label > 1 {
				t.Errorf("got %+v", p)
			}
		}
	})
}
