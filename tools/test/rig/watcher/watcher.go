// Package watcher plays an owner who sees which regulars come, and reads each group's
// counts. Every group is then a linear equation in the regulars' answers.
package watcher

import "slices"

// A Watcher keeps the normal equations of one question.
type Watcher struct {
	together [][]float64 // how often two regulars shared a group
	counts   [][]float64 // the summed counts of each regular's groups
}

// New returns a watcher who has seen nothing.
func New(regulars, buckets int) *Watcher {
	w := &Watcher{}
	for range regulars {
		w.together = append(w.together, make([]float64, regulars))
		w.counts = append(w.counts, make([]float64, buckets))
	}
	return w
}

// See notes who was in a group, and its count of each bucket.
func (w *Watcher) See(members, counts []int) {
	for _, a := range members {
		for _, b := range members {
			w.together[a][b]++
		}
		for i, c := range counts {
			w.counts[a][i] += float64(c)
		}
	}
}

// Guesses solves by least squares, and returns each regular's likeliest bucket.
func (w *Watcher) Guesses() []int {
	n := len(w.together)
	rows := make([][]float64, n)
	for i := range rows {
		rows[i] = slices.Concat(w.together[i], w.counts[i])
		rows[i][i] += 1e-6 // Now the matrix is positive definite, and needs no pivoting.
	}
	for i, pivot := range rows {
		for j, row := range rows {
			if j == i {
				continue
			}
			factor := row[i] / pivot[i]
			for k := range row {
				row[k] -= factor * pivot[k]
			}
		}
	}
	guesses := make([]int, n)
	for i, row := range rows {
		guesses[i] = slices.Index(row[n:], slices.Max(row[n:]))
	}
	return guesses
}

// Agreement is the share of places at which two lists are equal.
func Agreement(a, b []int) float64 {
	same := 0
	for i := range a {
		if a[i] == b[i] {
			same++
		}
	}
	return float64(same) / float64(len(a))
}
