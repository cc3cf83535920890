package deniable

import (
	"math"

	"github.com/spotr-project/spotr/appliance/protocol/pass"
)

// A Span is the groups that some replies came in. Its zero value has none.
type Span struct {
	// First and Last are days on which groups were opened.
	First  pass.Day `cbor:"1,keyasint"`
	Last   pass.Day `cbor:"2,keyasint"`
	Groups int      `cbor:"3,keyasint"`
}

// GroupOn returns the span of one group.
func GroupOn(opened pass.Day) Span { return Span{opened, opened, 1} }

// Join returns the span of the groups of both.
func (s Span) Join(other Span) Span {
	switch {
	case s.Groups == 0:
		return other
	case other.Groups == 0:
		return s
	}
	return Span{min(s.First, other.First), max(s.Last, other.Last), s.Groups + other.Groups}
}

// visitScores are the visits that each bucket of schema.Visits stands for.
var visitScores = []float64{0, 0, 1, 2.5, 5.5, 11.5, 22, 0}

// Repeats estimates how many visits in the span are behind one ballot, on average. A
// regular's draw repeats, so variance is that many times what strangers would give.
// visits holds the replies to the question of kind schema.Visits. Where it is nil or
// empty, Repeats assumes guests who come every other day.
func (s Span) Repeats(visits *Pool) float64 {
	days := float64(s.Last-s.First) + 1
	most := max(min(days, float64(s.Groups)), 1) // A guest is once in a day, and once in a group.
	months := (days - 1) / 30
	if visits == nil || visits.Ballots() == 0 {
		return min(most, 1+15*max(months, math.Sqrt(months)))
	}
	n := float64(visits.Ballots())
	meanScore := sum(visitScores) / float64(len(visitScores))
	var spread, earlier, doubt float64
	for _, x := range visitScores {
		spread += (x - meanScore) * (x - meanScore)
	}
	for rank, replies := range visits.replies {
		hit, miss := levels[rank].Chances(len(visitScores))
		ballots := sum(replies)
		for i, c := range replies {
			earlier += visitScores[i] * (c - ballots*miss) / (hit - miss) / n
		}
		doubt += math.Sqrt(miss*spread) / (hit - miss) * ballots / n
	}
	// The mean is itself an estimate, whose error grows with the repeats that it measures.
	m := most
	for range 20 {
		m = min(most, 1+months*(max(earlier, 0)+doubt*math.Sqrt(m/n)))
	}
	return m
}
