// Package schema describes what a venue asks of its guests, sorts a guest's
// profile into the buckets of that question, and labels the resulting counts.
package schema

import (
	"slices"
	"strconv"
)

// Limits of a valid [Schema]. Lengths count Unicode code points.
const (
	MaxDimensions  = 8
	MaxBuckets     = 128 // over all dimensions, each one's "no answer" included
	MaxNameLength  = 64
	MaxValueLength = 64
)

// NoAnswer labels the last bucket of every dimension.
const NoAnswer = "no answer"

// A Schema lists the dimensions that a venue asks for. Call [Schema.Validate]
// on one from outside before using it.
type Schema struct {
	Dimensions []Dimension `cbor:"1,keyasint"`
}

// A Dimension is one question and its buckets. [Categories] has Values and no
// Edges, [Visits] has neither, and every other kind has Edges and no Values.
// n edges make n+1 ranges, each including its lower edge.
type Dimension struct {
	Name   string   `cbor:"1,keyasint"`
	Kind   Kind     `cbor:"2,keyasint"`
	Edges  []Edge   `cbor:"3,keyasint,omitempty"`
	Values []string `cbor:"4,keyasint,omitempty"`
	// Own marks the venue's own question, which a guest answers at each visit and
	// which is never filled in from a profile. It is for [Ranges] and [Categories].
	Own bool `cbor:"5,keyasint,omitempty"`
}

// Kind says how a dimension finds a guest's bucket. The numbers are part of the
// wire format.
type Kind uint8

// The kinds of dimension.
const (
	Ranges     Kind = 1 // the number in the profile entry of the dimension's name
	Categories Kind = 2 // the text in the profile entry of the dimension's name
	Distance   Kind = 3 // kilometres from the profile's [HomeEntry] to the venue
	Safety     Kind = 4 // the profile's [SafetyEntry], from 0 to 1
	Visits     Kind = 5 // the guest's earlier visits to the venue, as their device counts them
)

// String returns the kind as a schema file spells it.
func (k Kind) String() string {
	switch k {
	case Ranges:
		return "ranges"
	case Categories:
		return "categories"
	case Distance:
		return "distance"
	case Safety:
		return "safety"
	case Visits:
		return "visits"
	}
	return "kind " + strconv.Itoa(int(k))
}

// An Edge is the boundary between two ranges, in millionths: 25 * [Unit] is 25.
type Edge int64

const (
	// Unit is the edge 1.
	Unit Edge = 1_000_000
	// MaxEdge bounds an edge on both sides of zero. It is below 2^53, so every
	// edge survives a float64.
	MaxEdge = 1_000_000_000 * Unit
)

// Float returns the float64 nearest to the edge.
func (e Edge) Float() float64 { return float64(e) / float64(Unit) }

// String returns the edge as a decimal number with no trailing zeros.
func (e Edge) String() string { return strconv.FormatFloat(e.Float(), 'f', -1, 64) }

// Default returns the schema of a venue that names none: age and gender.
func Default() Schema {
	return Schema{Dimensions: []Dimension{
		{Name: "age", Kind: Ranges, Edges: []Edge{25 * Unit, 35 * Unit, 50 * Unit, 65 * Unit}},
		{Name: "gender", Kind: Categories, Values: []string{"female", "male", "other"}},
	}}
}

// Sizes returns the number of buckets in each dimension, "no answer" included.
func (s Schema) Sizes() []int {
	sizes := make([]int, len(s.Dimensions))
	for i, d := range s.Dimensions {
		sizes[i] = d.size()
	}
	return sizes
}

// Buckets returns the number of buckets in all dimensions together.
func (s Schema) Buckets() int {
	total := 0
	for _, d := range s.Dimensions {
		total += d.size()
	}
	return total
}

// NeedsPlace reports whether a dimension depends on the venue's coordinates.
func (s Schema) NeedsPlace() bool {
	return slices.ContainsFunc(s.Dimensions, func(d Dimension) bool { return d.Kind == Distance })
}

// FromProfile reports whether a profile answers every dimension. Only such a schema
// can be in terms of version 1, or in a snapshot.
func (s Schema) FromProfile() bool {
	return !slices.ContainsFunc(s.Dimensions, func(d Dimension) bool { return !d.FromProfile() })
}

// FromProfile reports whether the guest's profile answers d.
func (d Dimension) FromProfile() bool { return !d.Own && d.Kind != Visits }

// Folded returns d with its name and values as they are matched, so that two
// spellings of one question are equal.
func (d Dimension) Folded() Dimension {
	d.Name, d.Values = NormalName(d.Name), slices.Clone(d.Values)
	for i, v := range d.Values {
		d.Values[i] = fold(v)
	}
	return d
}

func (d Dimension) size() int {
	switch d.Kind {
	case Categories:
		return len(d.Values) + 1
	case Visits:
		return len(visitLabels) + 1
	}
	return len(d.Edges) + 2
}

// Entry returns the name of the profile entry that answers d, in the form of
// [NormalName]. It is empty for [Visits], which no entry answers.
func (d Dimension) Entry() string {
	switch d.Kind {
	case Distance:
		return HomeEntry
	case Safety:
		return SafetyEntry
	case Visits:
		return ""
	default:
		return NormalName(d.Name)
	}
}

// Labels names each bucket of d in order, ending with [NoAnswer].
//
// [Ranges] whose edges are all whole count completed units, as ages do:
// "25 to 34". All others spell out the open end: "0.5 to under 2 km".
func (d Dimension) Labels() []string {
	switch d.Kind {
	case Categories:
		return append(slices.Clone(d.Values), NoAnswer)
	case Visits:
		return append(slices.Clone(visitLabels), NoAnswer)
	}
	if len(d.Edges) == 0 {
		return []string{"any", NoAnswer}
	}
	unit := ""
	if d.Kind == Distance {
		unit = " km"
	}
	whole := d.Kind == Ranges && !slices.ContainsFunc(d.Edges, func(e Edge) bool { return e%Unit != 0 })

	low := d.Edges[0]
	labels := []string{"under " + low.String() + unit}
	for _, high := range d.Edges[1:] {
		switch {
		case !whole:
			labels = append(labels, low.String()+" to under "+high.String()+unit)
		case high-low == Unit:
			labels = append(labels, low.String())
		default:
			labels = append(labels, low.String()+" to "+(high-Unit).String())
		}
		low = high
	}
	return append(labels, low.String()+unit+" and over", NoAnswer)
}
