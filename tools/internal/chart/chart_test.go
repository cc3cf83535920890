package chart

import (
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

func TestHistogram(t *testing.T) {
	got := Histogram(schema.Histogram{Guests: 1000, Pending: 3, Dimensions: []schema.Counts{{
		Name: "drink", Buckets: []schema.Bucket{{Label: "tea", Count: 999}, {Label: "抹茶", Count: 1}, {Label: "none", Count: 0}},
	}}})
	want := "1000 guests counted, 3 more still sealed\n\ndrink\n" +
		"  tea    999 100%  " + strings.Repeat("█", barWidth) + "\n" +
		"  抹茶     1   0%  ▏\n" +
		"  none     0   0%\n"
	if got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestEstimatesAreMarked(t *testing.T) {
	of := func(tea, none schema.Bucket) schema.Histogram {
		tea.Label, none.Label = "tea", "none"
		return schema.Histogram{Guests: 100, Estimated: tea.Estimate != nil, Dimensions: []schema.Counts{{Name: "drink", Buckets: []schema.Bucket{tea, none}}}}
	}
	estimates := of(
		schema.Bucket{Count: 100, Estimate: &schema.Estimate{Raw: 88, Low: 91, High: 100}},
		schema.Bucket{Estimate: &schema.Estimate{Raw: 12, High: 9}})
	full := strings.Repeat("█", estimateWidth)
	for got, rows := range map[string]string{
		Histogram(estimates): "  tea   about 100 100%  ( 91 to 100)  " + full + "\n  none  about   0   0%  (  0 to   9)\n",
		BesideTruth(estimates, of(schema.Bucket{Count: 97}, schema.Bucket{Count: 3})): "  tea   about 100 100%  ( 91 to 100)  truth  97  " + full +
			"\n  none  about   0   0%  (  0 to   9)  truth   3\n",
	} {
		if !strings.HasPrefix(got, "100 guests counted\nThese are estimates") || !strings.HasSuffix(got, "\ndrink\n"+rows) {
			t.Errorf("got\n%swant it to end with\n%s", got, rows)
		}
	}
}

func TestProgressInALogIsFourLines(t *testing.T) {
	var out strings.Builder
	p := NewProgress(&out, "work", 200)
	for done := range 201 {
		p.Set(done)
	}
	if got := out.String(); strings.Count(got, "\n") != 4 || strings.Contains(got, "\r") || !strings.HasSuffix(got, " 200/200\n") {
		t.Errorf("got %q", got)
	}
}
