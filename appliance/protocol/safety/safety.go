// Package safety is the arithmetic of iSafe: a block's safety from reported
// offences, a person's label from the blocks they visit, and a group's label from
// its opened counts. Each runs from 0 to 1, and a city's average is 0.5.
package safety

import (
	"errors"
	"math"
	"strconv"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

// Caveat goes wherever a label is shown.
const Caveat = "Labels describe reported incidents at places. They are no judgement of people."

// MinPopulation is the default floor on a block's population. Parks and office
// districts have offences but no residents.
const MinPopulation = 100

// Score fills in the index's CityRisk and each block's Safety, from their weights
// and populations.
func (ix *Index) Score() error {
	var weight, population float64
	for _, b := range ix.Blocks {
		weight, population = weight+b.Weight, population+b.Population
	}
	switch {
	case !(population > 0):
		return errors.New("nobody lives in any of the blocks: check the population column")
	case !(ix.MinPopulation > 0):
		return errors.New("the floor on a block's population must be above 0")
	}
	ix.CityRisk = weight / population
	for i := range ix.Blocks {
		b := &ix.Blocks[i]
		if b.Safety = 1; b.Weight > 0 {
			b.Safety = 1 / (1 + b.Weight/max(b.Population, ix.MinPopulation)/ix.CityRisk)
		}
	}
	return nil
}

// Dimension returns the usual question for a label: five buckets of equal width.
func Dimension() schema.Dimension {
	const fifth = schema.Unit / 5
	return schema.Dimension{Name: schema.SafetyEntry, Kind: schema.Safety, Edges: []schema.Edge{fifth, 2 * fifth, 3 * fifth, 4 * fifth}}
}

// A GroupLabel is that of a venue or a snapshot.
type GroupLabel struct {
	// Label is the mean of the buckets' midpoints, and Upper that of their upper bounds.
	Label float64 `json:"label"`
	Upper float64 `json:"upper"`
	// Guests counts those who gave a label.
	Guests int `json:"guests"`
}

// OfGroup returns the label of a safety dimension's counts. It reports false if d is
// of another kind, the counts are estimates or not of d, or nobody answered.
func OfGroup(d schema.Dimension, counts schema.Counts) (g GroupLabel, ok bool) {
	var sum Sum
	sum.Add(d, counts)
	return sum.Mean(), sum.Guests > 0
}

// A Sum is labels times the guests who gave them. Unlike counts, sums can be added
// whatever the buckets were.
type Sum struct {
	Label, Upper float64
	Guests       int
}

// Add counts one group, unless d is of another kind or the counts are not of d. It
// leaves estimates out too, since a Sum would pass them off as exact.
func (s *Sum) Add(d schema.Dimension, counts schema.Counts) {
	if d.Kind != schema.Safety || len(counts.Buckets) != len(d.Edges)+2 || counts.Buckets[0].Estimate != nil {
		return
	}
	low := 0.0
	for i, bucket := range counts.Buckets[:len(d.Edges)+1] {
		high := 1.0
		if i < len(d.Edges) {
			high = d.Edges[i].Float()
		}
		s.Label += float64(bucket.Count) * (low + high) / 2
		s.Upper += float64(bucket.Count) * high
		s.Guests, low = s.Guests+bucket.Count, high
	}
}

// Mean returns the label of all the guests together, or zero if there are none. It is
// rounded to nine places, so that a mean on a band's edge does not fall just below
// it, whatever the order of adding.
func (s Sum) Mean() GroupLabel {
	if s.Guests == 0 {
		return GroupLabel{}
	}
	mean := func(sum float64) float64 { return math.Round(sum/float64(s.Guests)*1e9) / 1e9 }
	return GroupLabel{mean(s.Label), mean(s.Upper), s.Guests}
}

// A Band is a range of labels, as maps and pages name and colour it. The colours
// can be told apart without seeing red or green.
type Band struct {
	From   float64
	Name   string
	Colour string
}

// Bands returns the bands from the lowest up.
func Bands() []Band {
	return []Band{
		{0, "far more incidents than average", "#a6400f"},
		{0.2, "more incidents than average", "#e8a05c"},
		{0.4, "about as many incidents as average", "#eee6cf"},
		{0.6, "fewer incidents than average", "#7fbfc4"},
		{0.8, "far fewer incidents than average", "#1d6f8a"},
	}
}

// BandOf returns the band that a label is in.
func BandOf(label float64) Band {
	bands := Bands()
	for len(bands) > 1 && label >= bands[1].From {
		bands = bands[1:]
	}
	return bands[0]
}

// Figure spells a label to two decimals, and never rounds it up into the next band.
func Figure(label float64) string {
	hundredths := math.Round(label * 100)
	if BandOf(hundredths/100) != BandOf(label) {
		hundredths--
	}
	return strconv.FormatFloat(hundredths/100, 'f', 2, 64)
}
