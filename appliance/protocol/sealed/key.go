// Proof of possession. For a half X, the prover knows x with X = x·G.
//
// Without it, the party that speaks last could send Y − X as its half and hold
// the whole secret of the sum.

package sealed

import (
	"fmt"
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A Secret is one party's part of a tally key.
type Secret struct {
	x      *scalar
	public *point
}

// NewSecret derives a secret from a uniformly random seed.
func NewSecret(seed [32]byte) *Secret {
	x := hashToScalar("sealed/secret", seed[:])
	return &Secret{x: x, public: baseMul(x)}
}

// A Half is the public side of a Secret: X, then the proof's c and z.
type Half [3 * size]byte

// Half proves possession for one role. The result is deterministic.
func (s *Secret) Half(role wire.Digest) Half {
	public := s.public.Encode(nil)
	w := hashToScalar("sealed/half/nonce", s.x.Encode(nil), role[:])
	c := halfChallenge(role, public, baseMul(w))
	return Half(plus(w, times(c, s.x)).Encode(c.Encode(public)))
}

func halfChallenge(role wire.Digest, public []byte, commitment *point) *scalar {
	return hashToScalar("sealed/half", role[:], public, commitment.Encode(nil))
}

// A VerifiedHalf is a half whose maker is known to hold its secret.
type VerifiedHalf struct{ public *point }

// Verify checks the proof of possession, which holds for its own role only.
func (h Half) Verify(role wire.Digest) (VerifiedHalf, error) {
	r := reader{data: h[:]}
	public, c, z := r.point(), r.scalar(), r.scalar()
	if r.err != nil {
		return VerifiedHalf{}, fmt.Errorf("key half: %w", r.err)
	}
	commitment := newPoint().VarTimeDoubleScalarBaseMult(negated(c), public, z)
	if isIdentity(public) || halfChallenge(role, h[:size], commitment).Equal(c) != 1 {
		return VerifiedHalf{}, fmt.Errorf("key half: %w of possession", ErrInvalid)
	}
	return VerifiedHalf{public}, nil
}

// A Key encrypts ballots. Opening them takes a share from every half.
type Key struct {
	halves  []*point
	sum     *point
	encoded []byte
	layout  *layout // nil unless the key's ballots are compact
}

// Join adds two or more different halves into a key.
func Join(halves ...VerifiedHalf) (*Key, error) {
	k := &Key{sum: newPoint()}
	for _, h := range halves {
		if h.public == nil {
			return nil, fmt.Errorf("%w: a key half was never verified", ErrInvalid)
		}
		if slices.ContainsFunc(k.halves, func(p *point) bool { return p.Equal(h.public) == 1 }) {
			return nil, fmt.Errorf("%w: a key half is there twice", ErrInvalid)
		}
		k.halves = append(k.halves, h.public)
		k.sum.Add(k.sum, h.public)
	}
	if len(halves) < 2 || isIdentity(k.sum) {
		return nil, fmt.Errorf("%w: a key needs two or more halves that do not cancel", ErrInvalid)
	}
	k.encoded = k.sum.Encode(nil)
	return k, nil
}
