// Decryption proof. For a half X, counters (Aᵢ, Bᵢ) and shares Dᵢ, the prover
// knows one x with X = x·G and Dᵢ = x·Aᵢ for every i.

package sealed

import (
	"fmt"
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A Share is one half's unverified part of a decryption: D per counter, then the
// proof's c and z.
type Share []byte

// Share helps to decrypt sum. Call it only on a sum that you added up yourself:
// a share of a single ballot opens that ballot. The result is deterministic.
func (s *Secret) Share(sum Sum, context wire.Digest) Share {
	counters := sum.Bytes()
	w := hashToScalar("sealed/share/nonce", s.x.Encode(nil), context[:], counters)
	var shares []byte
	commitments := baseMul(w).Encode(nil)
	for _, counter := range sum.buckets {
		shares = mul(s.x, counter.a).Encode(shares)
		commitments = mul(w, counter.a).Encode(commitments)
	}
	c := shareChallenge(context, s.public, counters, shares, commitments)
	return plus(w, times(c, s.x)).Encode(c.Encode(shares))
}

func shareChallenge(context wire.Digest, half *point, counters, shares, commitments []byte) *scalar {
	return hashToScalar("sealed/share", context[:], half.Encode(nil), counters, shares, commitments)
}

func (share Share) verify(half *point, sum Sum, context wire.Digest) ([]*point, error) {
	n := len(sum.buckets)
	if len(share) != (n+2)*size {
		return nil, fmt.Errorf("%w: %d bytes, expected %d", ErrInvalid, len(share), (n+2)*size)
	}
	r := reader{data: share}
	parts := make([]*point, n)
	for i := range parts {
		parts[i] = r.point()
	}
	c, z := r.scalar(), r.scalar()
	if r.err != nil {
		return nil, r.err
	}
	factors := []*scalar{z, negated(c)}
	commitments := newPoint().VarTimeMultiScalarMult(factors, []*point{generator(), half}).Encode(nil)
	for i, counter := range sum.buckets {
		commitments = newPoint().VarTimeMultiScalarMult(factors, []*point{counter.a, parts[i]}).Encode(commitments)
	}
	if shareChallenge(context, half, sum.Bytes(), share[:n*size], commitments).Equal(c) != 1 {
		return nil, fmt.Errorf("%w of decryption", ErrInvalid)
	}
	return parts, nil
}

// Open checks one share per half, in the order given to Join, and returns the
// counts of a sum of at most the given number of ballots.
//
// For compact ballots the number must be exact. Each dimension's last count is
// that number minus the others, and nothing in the sum shows one that is too high.
func (k *Key) Open(sum Sum, ballots int, context wire.Digest, shares ...Share) ([]uint64, error) {
	plain, err := k.decrypt(sum, context, shares)
	if err != nil {
		return nil, err
	}
	if k.layout != nil {
		return k.layout.open(plain, ballots)
	}
	return countUp(plain, ballots)
}

// Confirm checks that [Key.Open] would return these counts. For compact ballots it
// needs no search.
func (k *Key) Confirm(counts []uint64, sum Sum, ballots int, context wire.Digest, shares ...Share) error {
	plain, err := k.decrypt(sum, context, shares)
	if err != nil {
		return err
	}
	if k.layout != nil {
		return k.layout.confirm(plain, ballots, counts)
	}
	found, err := countUp(plain, ballots)
	if err == nil && !slices.Equal(found, counts) {
		return errCounts
	}
	return err
}

// decrypt checks the shares, and takes them off each counter's B.
func (k *Key) decrypt(sum Sum, context wire.Digest, shares []Share) ([]point, error) {
	if len(shares) != len(k.halves) {
		return nil, fmt.Errorf("%w: %d decryption shares for %d key halves", ErrInvalid, len(shares), len(k.halves))
	}
	plain := make([]point, len(sum.buckets))
	for i, counter := range sum.buckets {
		plain[i] = *counter.b
	}
	for h, share := range shares {
		parts, err := share.verify(k.halves[h], sum, context)
		if err != nil {
			return nil, fmt.Errorf("decryption share %d: %w", h+1, err)
		}
		for i, part := range parts {
			plain[i].Subtract(&plain[i], part)
		}
	}
	return plain, nil
}

// countUp finds the count in each count·G, and uses plain up.
func countUp(plain []point, ballots int) ([]uint64, error) {
	counts := make([]uint64, len(plain))
	g := generator()
	for i := range plain {
		for p := &plain[i]; !isIdentity(p); p.Subtract(p, g) {
			if counts[i]++; int64(counts[i]) > int64(ballots) {
				return nil, fmt.Errorf("%w: counter %d holds more than %d ballots", ErrInvalid, i+1, ballots)
			}
		}
	}
	return counts, nil
}
