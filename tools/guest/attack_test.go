package guest

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/cryptotest"

	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/tools/test/rig/watcher"
)

// bestGuess is how often the best guess from so many independent draws is right, if each
// answer of a question is as likely as any other, and nobody gives none.
func bestGuess(level deniable.Level, buckets, draws int) float64 {
	p, q := level.Chances(buckets)
	var right func(likelihoods []float64, draws int) float64
	right = func(likelihoods []float64, draws int) (sum float64) {
		if draws == 0 {
			return slices.Max(likelihoods) / float64(len(likelihoods))
		}
		for reply := range buckets {
			next := slices.Clone(likelihoods)
			for truth := range next {
				next[truth] *= map[bool]float64{true: p, false: q}[truth == reply]
			}
			sum += right(next, draws-1)
		}
		return sum
	}
	return right(slices.Repeat([]float64{1}, buckets-1), draws)
}

// luck is three standard deviations of a share of n.
func luck(share float64, n int) float64 { return 3 * math.Sqrt(share*(1-share)/float64(n)) }

// people returns guests with the given values in turn, and the index of each one's.
func people(t *testing.T, n int, entry string, values []string) (guests []*Guest, truth []int) {
	for i := range n {
		guests, truth = append(guests, newPerson(t, i, schema.Profile{entry: values[i%len(values)]})), append(truth, i%len(values))
	}
	return guests, truth
}

// Ten of a hundred regulars come each day, and the owner sees which.
func TestOwnerWhoWatches(t *testing.T) {
	t.Parallel()
	watch := func(level deniable.Level, years int) (truth []int, guesses [][]int) {
		regulars, truth := people(t, 100, "age", []string{"20", "30", "40", "55", "70"})
		offer, owner, random := offerOf(1, level, nil, age), watcher.New(len(regulars), 6), rand.New(rand.NewPCG(1, 1))
		for range years {
			for range 365 {
				members, counts := random.Perm(len(regulars))[:10], make([]int, 6)
				for _, m := range members {
					_, choices := regulars[m].reply(t, offer, Consent{})
					counts[choices[0]]++
				}
				owner.See(members, counts)
			}
			guesses = append(guesses, owner.Guesses())
		}
		return truth, guesses
	}
	truth, guesses := watch(deniable.Exact, 1)
	exact := watcher.Agreement(truth, guesses[0])
	truth, guesses = watch(deniable.Standard, 5)
	first, bound := watcher.Agreement(truth, guesses[0]), bestGuess(deniable.Standard, 6, 1)
	t.Logf("right after a year: %.2f at exact, %.2f at standard, where one draw allows %.2f; after five: %.2f", exact, first, bound, watcher.Agreement(truth, guesses[4]))
	if exact <= 0.95 || first > bound+luck(bound, len(truth)) {
		t.Error("the owner must read nearly everyone at exact, and no more than one draw at standard")
	}
	if !slices.Equal(guesses[0], guesses[4]) {
		t.Error("four more years taught the owner something")
	}
}

// The attacker writes any terms but exact ones, and reads every ballot. It asks each form at
// every level and at several venues, and may stop listening whenever that helps.
func TestAttackerWithBothKeyHalves(t *testing.T) {
	cryptotest.SetGlobalRandom(t, 1)
	guests, truth := people(t, 300, "gender", gender.Values)
	forms := []schema.Dimension{gender}
	for _, order := range [][]string{{"male", "female", "other"}, {"other", "male", "female"}, {"female", "other", "male"}, {"male", "other", "female"}, {"other", "female", "male"}} {
		forms = append(forms, schema.Dimension{Name: "Gender", Kind: schema.Categories, Values: order})
	}
	forms = append(forms, schema.Dimension{Name: "gender", Kind: schema.Categories, Values: gender.Values, Own: true})
	for _, weakest := range []deniable.Level{deniable.Standard, deniable.Light} {
		votes, best := make([][3]int, len(guests)), 0.0
		for f, form := range forms {
			var offers []session.VerifiedOffer
			for v, level := range []deniable.Level{deniable.Strong, weakest, deniable.Standard, weakest} {
				offers = append(offers, offerOf(byte(4*f+v), level, nil, form))
			}
			guesses := make([]int, len(guests))
			for i, g := range guests {
				for v, offer := range offers {
					// Only the weakest reply says anything, and each venue's gets a vote.
					if r, _ := g.reply(t, offer, Consent{}); v%2 == 1 && r.Questions[0].Sent != schema.NoAnswer {
						votes[i][slices.Index(gender.Values, r.Questions[0].Sent)]++
					}
				}
				guesses[i] = slices.Index(votes[i][:], slices.Max(votes[i][:]))
			}
			best = max(best, watcher.Agreement(truth, guesses))
		}
		bound := bestGuess(weakest, 4, 2)
		if t.Logf("down to %s: right %.2f of the time, where two draws allow %.2f", weakest, best, bound); math.Abs(best-bound) > luck(bound, len(guests)) {
			t.Errorf("down to %s, the attacker's success is not that of two draws", weakest)
		}
	}
}
