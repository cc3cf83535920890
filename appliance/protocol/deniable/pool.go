package deniable

import (
	"cmp"
	"math"
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

// z95 is the normal distribution's 97.5th percentile.
const z95 = 1.96

// A Pool adds up the replies to one question, with each level's apart. Its zero value
// is empty.
type Pool struct{ replies [len(levels)][]float64 }

// Add takes the raw count of each of the question's buckets, always equally many.
func (p *Pool) Add(level Level, counts []uint64) {
	replies := &p.replies[level.rank()]
	if *replies == nil {
		*replies = make([]float64, len(counts))
	}
	for i, c := range counts {
		(*replies)[i] += float64(c)
	}
}

// Ballots is how many replies the pool holds.
func (p *Pool) Ballots() (n int) {
	for _, replies := range p.replies {
		n += int(sum(replies))
	}
	return n
}

// Noisy reports whether the pool's counts are estimates.
func (p *Pool) Noisy() bool { return p.Ballots() > int(sum(p.replies[0])) }

// Counts returns the figures to show, which are never negative and add up to Ballots.
// If the pool is noisy, each has an Estimate, whose interval allows for repeats: the
// mean number of visits behind one ballot, as Span.Repeats gives it.
func (p *Pool) Counts(d schema.Dimension, repeats float64) schema.Counts {
	labels := d.Labels()
	exact := make([]float64, len(labels))
	copy(exact, p.replies[0])
	raw, unbiased, margin := slices.Clone(exact), make([]float64, len(labels)), make([]float64, len(labels))
	for rank := 1; rank < len(levels); rank++ {
		n := sum(p.replies[rank])
		if n == 0 {
			continue
		}
		hit, miss := levels[rank].Chances(len(labels))
		for i, c := range p.replies[rank] {
			estimate := (c - n*miss) / (hit - miss)
			share := min(max(estimate/n, 0), 1)
			raw[i], unbiased[i] = raw[i]+c, unbiased[i]+estimate
			// Not in quadrature: the chain ties a regular's replies at two levels together.
			margin[i] += z95 * math.Sqrt(n*repeats*(share*hit*(1-hit)+(1-share)*miss*(1-miss))) / (hit - miss)
		}
	}
	noisy := sum(raw) - sum(exact)
	counts := schema.Counts{Name: d.Name}
	for i, shown := range wholes(nonNegative(unbiased, noisy), int(noisy)) {
		known := int(exact[i])
		bucket := schema.Bucket{Label: labels[i], Count: known + shown}
		if noisy > 0 {
			bucket.Estimate = &schema.Estimate{
				Raw:      int(raw[i]),
				Unbiased: float64(int64(math.Round(100*(exact[i]+unbiased[i])))) / 100,
				Low:      known + min(shown, int(max(math.Round(unbiased[i]-margin[i]), 0))),
				High:     known + max(shown, int(min(math.Round(unbiased[i]+margin[i]), noisy))),
			}
		}
		counts.Buckets = append(counts.Buckets, bucket)
	}
	return counts
}

// nonNegative returns the nearest figures to x that are not negative and add up to
// total. It takes the same amount off all that can bear it.
func nonNegative(x []float64, total float64) []float64 {
	falling := slices.Sorted(slices.Values(x))
	slices.Reverse(falling)
	var running, cut float64
	for i, v := range falling {
		running += v
		if excess := (running - total) / float64(i+1); v >= excess {
			cut = excess
		}
	}
	out := make([]float64, len(x))
	for i, v := range x {
		out[i] = max(v-cut, 0)
	}
	return out
}

// wholes rounds x so that it still adds up to total, by largest remainders.
func wholes(x []float64, total int) []int {
	out, order := make([]int, len(x)), make([]int, len(x))
	for i, v := range x {
		out[i], order[i] = int(v), i
		total -= out[i]
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(x[b]-float64(out[b]), x[a]-float64(out[a])) })
	for _, i := range order[:total] {
		out[i]++
	}
	return out
}

func sum(x []float64) (total float64) {
	for _, v := range x {
		total += v
	}
	return total
}
