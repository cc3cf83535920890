package dashboard

import (
	"fmt"
	"math"
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

// An estimate is too rough to state if it is of fewer guests than the intervals'
// arithmetic needs, or if any answer's range is wider than so many points.
const (
	fewestGuests        = 30
	widestRange  length = 40
)

// A reading is what some groups' answers to one question come to.
type reading struct {
	guests  int
	buckets []schema.Bucket
	// assumed says that the ranges guess at how often guests come, since none was asked.
	assumed bool
}

// reading adds up the ballots of some of q's answers, and estimates last.
func (q *question) reading(answers []answer) reading {
	var (
		replies, visits deniable.Pool
		noisy           deniable.Span
	)
	for _, a := range answers {
		replies.Add(a.level, a.buckets)
		if !a.level.Noisy() { // Only a draw's repeats widen a range.
			continue
		}
		if noisy = noisy.Join(deniable.GroupOn(a.day)); a.visits != nil {
			visits.Add(a.level, a.visits)
		}
	}
	repeats := noisy.Repeats(&visits)
	return reading{replies.Ballots(), replies.Counts(q.Dimension, repeats).Buckets, repeats > 1 && visits.Ballots() == 0}
}

func (r reading) estimated() bool { return r.buckets[0].Estimate != nil }

func (r reading) tooFew() bool {
	wide := func(b schema.Bucket) bool { return part(b.High-b.Low, r.guests) > widestRange }
	return r.estimated() && (r.guests < fewestGuests || slices.ContainsFunc(r.buckets, wide))
}

// bounds returns the least and the most guests that bucket i is likely to hold.
func (r reading) bounds(i int) (low, high int) {
	b := r.buckets[i]
	if b.Estimate == nil {
		return b.Count, b.Count
	}
	return b.Low, b.High
}

// most is the highest bound of any bucket.
func (r reading) most() (most int) {
	for i := range r.buckets {
		_, high := r.bounds(i)
		most = max(most, high)
	}
	return most
}

// A portion is a bucket's share in words. An estimate has a Range, and no Share if there
// are too few guests.
type portion struct{ Share, Range string }

func (r reading) portion(i int) portion {
	b := r.buckets[i]
	if b.Estimate == nil {
		return portion{Share: share(b.Count, r.guests)}
	}
	percent := func(round func(float64) float64, n int) int { return int(round(float64(part(n, r.guests)))) }
	p := portion{Range: fmt.Sprintf("%d to %d%%", percent(math.Floor, b.Low), percent(math.Ceil, b.High))}
	if !r.tooFew() {
		p.Share = fmt.Sprintf("about %d%%", percent(math.Round, b.Count))
	}
	return p
}
