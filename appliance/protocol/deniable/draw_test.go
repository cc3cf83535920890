package deniable_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"
	"testing/cryptotest"

	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

var (
	age     = schema.Default().Dimensions[0]
	gender  = schema.Default().Dimensions[1]
	visits  = schema.Dimension{Name: "visits", Kind: schema.Visits}
	ageForm = deniable.FormOf(age, [16]byte{}, nil)
	// The design's e^ε, written out again so that a change to the code's shows.
	odds = map[deniable.Level]float64{deniable.Light: 20, deniable.Standard: 7, deniable.Strong: 3}
)

func keyOf(guest int) (k deniable.Key) {
	binary.BigEndian.PutUint64(k[:], uint64(guest))
	return k
}

// near fails unless hits out of n is within four standard deviations of a chance.
func near(t *testing.T, what string, hits, n int, chance float64) {
	t.Helper()
	if got := float64(hits) / float64(n); math.Abs(got-chance) > 4*math.Sqrt(chance*(1-chance)/float64(n)) {
		t.Errorf("%s: %.4f of the time, want %.4f", what, got, chance)
	}
}

func TestFrequencies(t *testing.T) {
	cryptotest.SetGlobalRandom(t, 1)
	const n = 8000
	for level, e := range odds {
		for _, buckets := range []int{2, 6, 128} {
			kept, fresh := make([]int, buckets), make([]int, buckets)
			for guest := range n {
				kept[keyOf(guest).Reply(ageForm, level, buckets, 0)]++
				fresh[deniable.Withheld(level, buckets)]++
			}
			q, last := 1/(e+float64(buckets)-1), buckets-1
			what := fmt.Sprintf("%s, %d buckets, ", level, buckets)
			near(t, what+"the truth", kept[0], n, e*q)
			near(t, what+"the last", kept[last], n, q)
			near(t, what+"the second", kept[1], n, q)
			near(t, what+"withheld as no answer", fresh[last], n, e*q)
			near(t, what+"withheld as the first", fresh[0], n, q)
			if gotP, gotQ := level.Chances(buckets); gotP != e*q || gotQ != q {
				t.Errorf("%sChances gives %v and %v", what, gotP, gotQ)
			}
		}
	}
}

func TestExactSendsTheTruth(t *testing.T) {
	for _, level := range []deniable.Level{"", deniable.Exact} {
		for guest := range 100 {
			if keyOf(guest).Reply(ageForm, level, 6, guest%6) != guest%6 || deniable.Withheld(level, 6) != 5 {
				t.Fatalf("the level %q changed an answer", level)
			}
		}
	}
}

// Given the weaker reply, a stronger one is the same whether or not that was the truth.
func TestStrongerRepliesAddNothing(t *testing.T) {
	const buckets, truth = 4, 1
	lambda := func(l deniable.Level) float64 { return (odds[l] - 1) / (odds[l] + buckets - 1) }
	for weak, strong := range map[deniable.Level]deniable.Level{deniable.Light: deniable.Standard, deniable.Standard: deniable.Strong} {
		var lies, repeated, betrayed int
		for guest := range 30_000 {
			if lie := keyOf(guest).Reply(ageForm, weak, buckets, truth); lie != truth {
				lies++
				switch keyOf(guest).Reply(ageForm, strong, buckets, truth) {
				case lie:
					repeated++
				case truth:
					betrayed++
				}
			}
		}
		keep := lambda(strong) / lambda(weak)
		near(t, "a lie is repeated at "+strong.String(), repeated, lies, keep+(1-keep)/buckets)
		near(t, "a lie gives way to the truth at "+strong.String(), betrayed, lies, (1-keep)/buckets)
	}
}

// A change to these would give every guest a second draw of each question.
func TestKnownReplies(t *testing.T) {
	var got strings.Builder
	fmt.Fprintf(&got, "%x", ageForm[:8])
	for _, level := range deniable.Levels()[1:] {
		got.WriteByte(' ')
		for guest := range 32 {
			fmt.Fprint(&got, keyOf(guest).Reply(ageForm, level, 6, 2))
		}
	}
	if want := "4d99b759b6a5de88 22222222202222220222222222220232 22122252202223210232232122220232 22402254202403210232234132223232"; got.String() != want {
		t.Errorf("got %s", &got)
	}
}

func TestWhatMakesAForm(t *testing.T) {
	type asked struct {
		d     schema.Dimension
		venue byte
		lat   int32
	}
	with := func(d schema.Dimension, edit func(*schema.Dimension)) schema.Dimension {
		edit(&d)
		return d
	}
	own := with(gender, func(d *schema.Dimension) { d.Own = true })
	distance := schema.Dimension{Name: "distance", Kind: schema.Distance, Edges: []schema.Edge{schema.Unit}}
	for name, c := range map[string]struct {
		a, b asked
		same bool
	}{
		"another venue and place": {asked{age, 1, 1}, asked{age, 2, 2}, true},
		"another spelling": {asked{d: gender}, asked{d: with(gender, func(d *schema.Dimension) {
			d.Name, d.Values = "GENDER", []string{"Female", "ｍale", "other"}
		})}, true},
		"a distance at a neighbour": {asked{distance, 1, 1}, asked{distance, 2, 1}, true},
		"a distance elsewhere":      {asked{distance, 1, 1}, asked{distance, 1, 2}, false},
		"another name":              {asked{d: age}, asked{d: with(age, func(d *schema.Dimension) { d.Name = "years" })}, false},
		"other edges":               {asked{d: age}, asked{d: with(age, func(d *schema.Dimension) { d.Edges = d.Edges[1:] })}, false},
		"another order":             {asked{d: gender}, asked{d: with(gender, func(d *schema.Dimension) { d.Values = []string{"male", "female", "other"} })}, false},
		"two venues' own":           {asked{own, 1, 0}, asked{own, 2, 0}, false},
		"two venues' visits":        {asked{visits, 1, 0}, asked{visits, 2, 0}, false},
	} {
		form := func(a asked) deniable.Form { return deniable.FormOf(a.d, [16]byte{a.venue}, &schema.Place{Lat: a.lat}) }
		if same := form(c.a) == form(c.b); same != c.same {
			t.Errorf("%s: same form is %v", name, same)
		}
	}
}

func TestParseLevel(t *testing.T) {
	if l, err := deniable.ParseLevel(" Standard\n"); l != deniable.Standard || err != nil {
		t.Errorf("got %q, %v", l, err)
	}
	for _, text := range []string{"", "high"} {
		if _, err := deniable.ParseLevel(text); err == nil || !strings.Contains(err.Error(), "strong, standard, light or exact") {
			t.Errorf("%q: %v", text, err)
		}
	}
}
