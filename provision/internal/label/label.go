// Package label adds up the iSafe labels of a venue's groups, and decides which of
// them the public may see.
//
// A label is the sum of guests' midpoints over the number who gave one. From deniable
// replies, both have unbiased estimates that are linear in the counts, and so have their
// variances. So groups add up whatever their buckets and levels, and the ratio comes last.
package label

import (
	"math"
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/safety"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

const (
	// z95 is the normal distribution's 97.5th percentile.
	z95 = 1.96
	// widest is the widest range that still says something: a band and a half.
	widest = 0.3
)

// A Label is that of some guests. If it has a Range, all its figures are estimates.
type Label struct {
	safety.GroupLabel
	*Range
}

// A Range is the 95% interval of an estimated label.
type Range struct {
	Low  float64 `json:"low"`
	High float64 `json:"high"`
}

// A Group is what one record says.
type Group struct {
	Dimensions []schema.Dimension
	// Counts has the raw count of every bucket, in schema order.
	Counts []uint64
	Level  deniable.Level
	Opened pass.Day
}

// First returns the first dimension of a kind and its counts, which are nil if there is
// none. A second would ask the same guests for the same thing.
func (g Group) First(kind schema.Kind) (schema.Dimension, []uint64) {
	rest := g.Counts
	for i, size := range (schema.Schema{Dimensions: g.Dimensions}).Sizes() {
		if g.Dimensions[i].Kind == kind {
			return g.Dimensions[i], rest[:size]
		}
		rest = rest[size:]
	}
	return schema.Dimension{}, nil
}

// A Sum adds up groups. Its zero value has none, and its JSON form is stored.
type Sum struct {
	Exact safety.Sum `json:"exact"`
	Noisy Noisy      `json:"noisy"`
}

// Noisy is the part of a Sum that comes from deniable replies.
type Noisy struct {
	Ballots int `json:"ballots"`
	// Label, Upper and Answers are unbiased estimates of the fields of a safety.Sum.
	Label   float64 `json:"label"`
	Upper   float64 `json:"upper"`
	Answers float64 `json:"answers"`
	// The variances are those of the draws, as if no guest had come twice.
	LabelVariance   float64 `json:"label_variance"`
	AnswersVariance float64 `json:"answers_variance"`
	Covariance      float64 `json:"covariance"`
	// Span and the raw counts of Visits say how often guests did come.
	Span   deniable.Span               `json:"span"`
	Visits map[deniable.Level][]uint64 `json:"visits,omitempty"`
}

// Of returns the sum of one group, which is empty if it was not asked for a label.
func Of(g Group) (s Sum) {
	d, counts := g.First(schema.Safety)
	// Each bucket is worth what one guest in it adds to a sum.
	worth := make([]safety.Sum, len(counts))
	for i := range counts {
		one := schema.Counts{Buckets: make([]schema.Bucket, len(counts))}
		one.Buckets[i].Count = 1
		worth[i].Add(d, one)
	}
	switch {
	case counts == nil:
	case g.Level.Noisy():
		s.Noisy = estimate(worth, counts, g.Level)
		s.Noisy.Span = deniable.GroupOn(g.Opened)
		if _, visits := g.First(schema.Visits); visits != nil {
			s.Noisy.Visits = map[deniable.Level][]uint64{g.Level: slices.Clone(visits)}
		}
	default:
		for i, w := range worth {
			n := float64(counts[i])
			s.Add(Sum{Exact: safety.Sum{Label: n * w.Label, Upper: n * w.Upper, Guests: int(counts[i]) * w.Guests}})
		}
	}
	return s
}

// estimate debiases each reply. A variance is the square of a reply's estimate, less the
// estimate of the truth's square.
func estimate(worth []safety.Sum, counts []uint64, level deniable.Level) (sum Noisy) {
	p, q := level.Chances(len(counts))
	for reply, count := range counts {
		var label, upper, answer, square float64
		for bucket, w := range worth {
			weight := -q / (p - q)
			if bucket == reply {
				weight = (1 - q) / (p - q)
			}
			label, upper = label+weight*w.Label, upper+weight*w.Upper
			answer, square = answer+weight*float64(w.Guests), square+weight*w.Label*w.Label
		}
		n := float64(count)
		sum.Ballots += int(count)
		sum.Label, sum.Upper, sum.Answers = sum.Label+n*label, sum.Upper+n*upper, sum.Answers+n*answer
		sum.LabelVariance += n * (label*label - square)
		sum.AnswersVariance += n * (answer*answer - answer)
		sum.Covariance += n * (label*answer - label)
	}
	return sum
}

// Add takes in the groups of another sum.
func (s *Sum) Add(other Sum) {
	s.Exact.Label += other.Exact.Label
	s.Exact.Upper += other.Exact.Upper
	s.Exact.Guests += other.Exact.Guests
	n, o := &s.Noisy, other.Noisy
	n.Ballots += o.Ballots
	n.Label, n.Upper, n.Answers = n.Label+o.Label, n.Upper+o.Upper, n.Answers+o.Answers
	n.LabelVariance += o.LabelVariance
	n.AnswersVariance += o.AnswersVariance
	n.Covariance += o.Covariance
	n.Span = n.Span.Join(o.Span)
	for level, counts := range o.Visits {
		if n.Visits == nil {
			n.Visits = map[deniable.Level][]uint64{}
		}
		if n.Visits[level] == nil {
			n.Visits[level] = make([]uint64, len(counts))
		}
		for i, c := range counts {
			n.Visits[level][i] += c
		}
	}
}

// Estimated reports whether any of the groups gave deniable replies.
func (s Sum) Estimated() bool { return s.Noisy.Span.Groups > 0 }

func (s Sum) answers() float64 { return float64(s.Exact.Guests) + s.Noisy.Answers }

// leastAnswers is the lower end of the 95% interval of answers.
func (s Sum) leastAnswers() float64 {
	return s.answers() - math.Sqrt(s.Noisy.doubt()*max(s.Noisy.AnswersVariance, 0))
}

// doubt turns a variance into the square of an interval's half-width.
func (n Noisy) doubt() float64 {
	var visits deniable.Pool
	for level, counts := range n.Visits {
		visits.Add(level, counts)
	}
	return z95 * z95 * n.Span.Repeats(&visits)
}

// Mean returns the label of all the guests together. It reports false if none gave one,
// or if too few did for an estimate to mean something.
func (s Sum) Mean() (Label, bool) {
	if !s.Estimated() {
		return Label{GroupLabel: s.Exact.Mean()}, s.Exact.Guests > 0
	}
	if s.leastAnswers() < MinAnswers {
		return Label{}, false
	}
	// Fieller's interval: every L for which total − L·answers could be chance alone.
	total, answers, doubt := s.Exact.Label+s.Noisy.Label, s.answers(), s.Noisy.doubt()
	a := answers*answers - doubt*s.Noisy.AnswersVariance
	b := total*answers - doubt*s.Noisy.Covariance
	c := total*total - doubt*s.Noisy.LabelVariance
	root := math.Sqrt(max(b*b-a*c, 0))
	if 2*root/a > widest {
		return Label{}, false
	}
	hundredths := func(round func(float64) float64, x float64) float64 { return round(100*min(max(x, 0), 1)) / 100 }
	return Label{
		safety.GroupLabel{
			Label:  hundredths(math.Round, total/answers),
			Upper:  hundredths(math.Round, max(total, s.Exact.Upper+s.Noisy.Upper)/answers),
			Guests: min(int(math.Round(answers)), s.Exact.Guests+s.Noisy.Ballots),
		},
		&Range{hundredths(math.Floor, min((b-root)/a, total/answers)), hundredths(math.Ceil, max((b+root)/a, total/answers))},
	}, true
}
