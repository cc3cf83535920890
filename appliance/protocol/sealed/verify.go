package sealed

import (
	"fmt"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// maxTerms is the size at which a batch's equation is checked and a new one
// begun, which bounds its memory to a few megabytes.
const maxTerms = 1 << 13

var errFalse = fmt.Errorf("ballot: %w that exactly one counter grows in each dimension", ErrInvalid)

// Verify checks a ballot and returns its ciphertexts, ready to be added up.
//
// Every equation of the proof gets a fresh 128-bit weight, and the weighted sum
// is checked at once. A false equation survives with probability 2⁻¹²⁸.
func (k *Key) Verify(shape Shape, ballot Ballot, context wire.Digest) (Sum, error) {
	var eq equation
	votes, err := k.gather(&eq, shape, ballot, context)
	if err != nil {
		return Sum{}, err
	}
	if !eq.holds(k) {
		return Sum{}, errFalse
	}
	return votes, nil
}

// A Claim is a ballot with the context to verify it in.
type Claim struct {
	Ballot  Ballot
	Context wire.Digest
}

// VerifyAll checks every claim as [Key.Verify] would, many in one equation, and
// adds the ballots up. The error names the index of a bad claim.
func (k *Key) VerifyAll(shape Shape, claims []Claim) (Sum, error) {
	var (
		sum   Sum
		eq    equation
		first int // of the claims in eq
	)
	for i, claim := range claims {
		votes, err := k.gather(&eq, shape, claim.Ballot, claim.Context)
		if err == nil {
			sum, err = sum.Add(votes)
		}
		if err != nil {
			return Sum{}, fmt.Errorf("claim %d: %w", i, err)
		}
		if i < len(claims)-1 && len(eq.points)+k.terms(shape) <= maxTerms {
			continue
		}
		if !eq.holds(k) {
			return Sum{}, fmt.Errorf("claim %d: %w", first+k.firstFalse(shape, claims[first:i+1]), errFalse)
		}
		eq, first = equation{}, i+1
	}
	return sum, nil
}

// firstFalse takes claims of which one at least is false.
func (k *Key) firstFalse(shape Shape, claims []Claim) int {
	last := len(claims) - 1
	for i, claim := range claims[:last] {
		if _, err := k.Verify(shape, claim.Ballot, claim.Context); err != nil {
			return i
		}
	}
	return last
}

// terms is the number of points in a ballot.
func (s Shape) terms() int { return s.hashed() / size }

// terms is the number of points in a ballot under k.
func (k *Key) terms(shape Shape) int {
	if k.layout != nil {
		return k.layout.terms()
	}
	return shape.terms()
}

// gather adds a ballot's proof to eq. The ciphertexts that it returns are
// verified only once eq holds.
func (k *Key) gather(eq *equation, shape Shape, ballot Ballot, context wire.Digest) (Sum, error) {
	if k.layout != nil {
		if err := k.layout.checkShape(shape); err != nil {
			return Sum{}, fmt.Errorf("ballot: %w: %w", ErrInvalid, err)
		}
		return k.gatherCompact(eq, ballot, context)
	}
	if len(ballot) != shape.BallotSize() {
		return Sum{}, fmt.Errorf("ballot: %w: %d bytes, expected %d", ErrInvalid, len(ballot), shape.BallotSize())
	}
	c := k.challenge(shape, context, ballot[:shape.hashed()])
	points, responses := reader{data: ballot}, reader{data: ballot[shape.hashed():]}
	votes := readSum(&points, shape.buckets())

	rest := votes.buckets
	for _, buckets := range shape {
		weights := make([]pair, buckets)
		for i := range weights {
			c0 := responses.scalar()
			zero := eq.encrypts(0, points.point(), points.point(), c0, responses.scalar())
			one := eq.encrypts(1, points.point(), points.point(), minus(c, c0), responses.scalar())
			weights[i] = zero.plus(one)
		}
		sum := eq.encrypts(1, points.point(), points.point(), c, responses.scalar())
		for i, vote := range rest[:buckets] {
			w := weights[i].plus(sum)
			eq.add(w.a, vote.a)
			eq.add(w.b, vote.b)
		}
		rest = rest[buckets:]
	}
	for _, err := range []error{points.err, responses.err} {
		if err != nil {
			return Sum{}, fmt.Errorf("ballot: %w", err)
		}
	}
	return votes, nil
}
