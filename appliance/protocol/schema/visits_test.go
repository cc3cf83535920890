package schema

import (
	"strings"
	"testing"
)

func TestVisitBuckets(t *testing.T) {
	d := Dimension{Name: "visits", Kind: Visits}
	labels := d.Labels()
	if got := labels[VisitBucket(0, false)]; got != "first visit" || len(labels) != d.size() {
		t.Errorf("a stranger is in %q of %d buckets", got, len(labels))
	}
	for lately, want := range map[int]string{0: "none", 1: "1 in", 2: "2 to 3", 3: "2 to 3", 4: "4 to 7", 7: "4 to 7", 8: "8 to 15", 15: "8 to 15", 16: "16 or", 99: "16 or"} {
		if got := labels[VisitBucket(lately, true)]; !strings.HasPrefix(got, want) {
			t.Errorf("%d visits are in %q", lately, got)
		}
	}
	if got, err := d.Choose(Profile{"visits": "3", "": "3"}, nil); labels[got] != NoAnswer || err != nil {
		t.Errorf("a profile answered with %q, %v", labels[got], err)
	}
}

func TestQuestionsThatNoProfileAnswers(t *testing.T) {
	visits := Dimension{Name: "visits", Kind: Visits}
	for want, dimensions := range map[string][]Dimension{
		"neither edges nor": {{Name: "a", Kind: Visits, Edges: []Edge{Unit}}},
		"visits twice":      {visits, {Name: "again", Kind: Visits}},
		"own question":      {{Name: "a", Kind: Distance, Edges: []Edge{Unit}, Own: true}},
	} {
		if err := (Schema{dimensions}).Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for _, d := range []Dimension{visits, {Name: "drink", Kind: Categories, Values: []string{"tea"}, Own: true}} {
		if s := (Schema{append(Default().Dimensions, d)}); s.Validate() != nil || s.FromProfile() {
			t.Errorf("%s: %v, and FromProfile is %v", d.Name, s.Validate(), s.FromProfile())
		}
	}
}
