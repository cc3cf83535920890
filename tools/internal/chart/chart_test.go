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
