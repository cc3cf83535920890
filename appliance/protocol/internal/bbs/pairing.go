package bbs

import (
	"errors"

	"github.com/spotr-project/spotr/appliance/protocol/internal/g1"
	"github.com/spotr-project/spotr/appliance/protocol/internal/public"
)

// ErrNotSigned means that a pairing check failed.
var ErrNotSigned = errors.New("not signed by this key")

// A Pairing is the equation e(a, W) = e(b, BP2), not yet checked. It says that
// b = SK·a, and is the last step in verifying a proof.
type Pairing struct{ a, b *public.Base }

// Check returns ErrNotSigned unless the equation holds under key.
func (p Pairing) Check(key *PublicKey) error {
	if !key.verifier.Scales(p.a.Point, p.b.Point) {
		return ErrNotSigned
	}
	return nil
}

// FirstFalse returns the index of the first equation that fails under key, or
// -1 if all hold. It costs one pairing product when they do, and a logarithmic
// number otherwise. Each product misses a failure with probability 2^-128.
func FirstFalse(key *PublicKey, pairings []Pairing) int {
	if len(pairings) == 0 || allHold(key, pairings) {
		return -1
	}
	low, high := 0, len(pairings)
	for high-low > 1 {
		middle := (low + high) / 2
		if allHold(key, pairings[low:middle]) {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// allHold sums the equations under fresh random weights, so that errors in
// them cannot be made to cancel.
func allHold(key *PublicKey, pairings []Pairing) bool {
	if len(pairings) == 1 {
		return pairings[0].Check(key) == nil
	}
	a, b := make([]public.Term, len(pairings)), make([]public.Term, len(pairings))
	for i, weight := range g1.RandomWeights(len(pairings)) {
		a[i], b[i] = public.Mul(weight, pairings[i].a), public.Mul(weight, pairings[i].b)
	}
	return key.verifier.Scales(public.Sum(a...), public.Sum(b...))
}
