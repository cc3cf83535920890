package schema

import (
	"encoding/json"
	"slices"
	"testing"
)

func TestHistogram(t *testing.T) {
	s := of(edges("age", Ranges, 25*Unit))
	h, err := s.Histogram([]uint64{4, 15, 1}, 20, 3)
	got, _ := json.Marshal(h)
	const want = `{"guests":20,"pending":3,"dimensions":[{"name":"age","buckets":[{"label":"under 25","count":4},` +
		`{"label":"25 and over","count":15},{"label":"no answer","count":1}]}]}`
	if err != nil || string(got) != want {
		t.Errorf("got %s, %v", got, err)
	}
	if h, err := s.Histogram(nil, 0, 2); err != nil || len(h.Dimensions[0].Buckets) != 3 {
		t.Errorf("got %v, %v", h, err)
	}
	for want, counts := range map[string][]uint64{"got 2 counts": {1, 1}, "too large": {1 << 32, 1, 1}, "sum to 1": {1, 0, 0}} {
		_, err := s.Histogram(counts, 2, 0)
		wantError(t, err, want)
	}
}

func TestHistogramValidate(t *testing.T) {
	for want, spoil := range map[string]func(*Histogram){
		"-1 pending":     func(h *Histogram) { h.Pending = -1 },
		"0 dimensions":   func(h *Histogram) { h.Dimensions = nil },
		"9 dimensions":   func(h *Histogram) { h.Dimensions = slices.Repeat(h.Dimensions, 9) },
		"more than 128":  func(h *Histogram) { h.Dimensions[0].Buckets = slices.Repeat(h.Dimensions[0].Buckets, 43) },
		"name contains":  func(h *Histogram) { h.Dimensions[0].Name = "\x1b[2J" },
		"label 1 contai": func(h *Histogram) { h.Dimensions[0].Buckets[0].Label = "a\u009b" },
		`answer" last`:   func(h *Histogram) { h.Dimensions[0].Buckets[2].Label = "c" },
		"counts -1":      func(h *Histogram) { h.Dimensions[0].Buckets[0].Count, h.Dimensions[0].Buckets[1].Count = -1, 3 },
		"sum to 3":       func(h *Histogram) { h.Guests = 4 },
	} {
		h, err := of(values("x", "a", "b")).Histogram([]uint64{1, 1, 1}, 3, 0)
		if err != nil {
			t.Fatal(err)
		}
		spoil(&h)
		wantError(t, h.Validate(), want)
	}
}
