// Ballot proof. Under the key K, for ciphertexts (Aᵢ, Bᵢ), the prover knows
// rᵢ with Aᵢ = rᵢ·G and Bᵢ = mᵢ·G + rᵢ·K, where every mᵢ is 0 or 1 and the mᵢ
// of each dimension sum to 1.
//
// Each bucket has an OR of two Chaum–Pedersen proofs and each dimension has one
// more for its sum. All share one Fiat–Shamir challenge. The commitments are
// sent, not recomputed, so that many proofs can be checked in one equation.

package sealed

import (
	"crypto/subtle"
	"encoding/binary"
	"fmt"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A Ballot is an unverified vote for one bucket in each dimension:
//
//	per bucket     A, B
//	per dimension  per bucket a₀, b₀, a₁, b₁, then the sum's a, b
//	per dimension  per bucket c₀, z₀, z₁, then the sum's z
//
// Under a key from [Key.Compact] it is:
//
//	per chunk        A, B
//	per chunk        U, V
//	once             T₁, T₀
//	per bucket sent  f
//	per chunk        z
//	once             s
type Ballot []byte

// Shape is the number of buckets in each dimension.
type Shape []int

func (s Shape) buckets() (n int) {
	for _, size := range s {
		n += size
	}
	return n
}

func (s Shape) bytes() (sizes []byte) {
	for _, buckets := range s {
		sizes = binary.BigEndian.AppendUint32(sizes, uint32(buckets))
	}
	return sizes
}

// hashed is the length of the part of a ballot that precedes the responses.
func (s Shape) hashed() int { return (6*s.buckets() + 2*len(s)) * size }

// BallotSize is the length in bytes of every ballot of this shape. A compact
// ballot is always shorter.
func (s Shape) BallotSize() int { return s.hashed() + (3*s.buckets()+len(s))*size }

// Cast encrypts one choice per dimension. The proof holds for this context only.
func (k *Key) Cast(shape Shape, choices []int, context wire.Digest) (Ballot, error) {
	if k.layout != nil {
		if err := k.layout.checkShape(shape); err != nil {
			return nil, err
		}
	}
	if len(choices) != len(shape) {
		return nil, fmt.Errorf("%d choices for %d dimensions", len(choices), len(shape))
	}
	var votes []int
	for d, buckets := range shape {
		if choices[d] < 0 || choices[d] >= buckets {
			return nil, fmt.Errorf("dimension %d has no such bucket", d+1)
		}
		for i := range buckets {
			votes = append(votes, subtle.ConstantTimeEq(int32(i), int32(choices[d])))
		}
	}
	if k.layout != nil {
		return k.proveCompact(votes, context), nil
	}
	return k.prove(shape, votes, context), nil
}

// bucketSecrets are the prover's values for one bucket. The challenge of the
// branch that is simulated is u, whichever branch that is.
type bucketSecrets struct{ m, r, u, w0, w1 *scalar }

// prove takes votes of 0 or 1. It picks the simulated branch by arithmetic and
// masks, so it never branches on a vote. The table of K is made for this ballot
// alone, and has paid for itself within the first bucket.
func (k *Key) prove(shape Shape, votes []int, context wire.Digest) Ballot {
	table := group.Table(*k.sum)
	out := make([]byte, 0, shape.BallotSize())
	encrypt := func(message *point, r *scalar) {
		b := table.Mul(littleEndian(r))
		out = b.Add(&b, message).Encode(baseMul(r).Encode(out))
	}

	secrets := make([]bucketSecrets, len(votes))
	for i, m := range votes {
		secrets[i] = bucketSecrets{smallScalar(byte(m)), randomScalar(), randomScalar(), randomScalar(), randomScalar()}
		encrypt(keptIf(m, generator()), secrets[i].r)
	}
	sumNonces := make([]*scalar, len(shape))
	first := 0
	for d, buckets := range shape {
		for i := first; i < first+buckets; i++ {
			s, m := secrets[i], votes[i]
			uG := baseMul(s.u)
			encrypt(keptIf(m, newPoint().Negate(uG)), s.w0)
			encrypt(keptIf(1-m, uG), s.w1)
		}
		sumNonces[d] = randomScalar()
		encrypt(newPoint(), sumNonces[d])
		first += buckets
	}
	return k.respond(shape, context, out, secrets, sumNonces)
}

// respond appends the responses to a ballot's ciphertexts and commitments.
func (k *Key) respond(shape Shape, context wire.Digest, out []byte, secrets []bucketSecrets, sumNonces []*scalar) Ballot {
	one, c := smallScalar(1), k.challenge(shape, context, out)
	rest := secrets
	for d, buckets := range shape {
		total := newScalar()
		for _, s := range rest[:buckets] {
			c0 := plus(times(s.m, s.u), times(minus(one, s.m), minus(c, s.u)))
			out = c0.Encode(out)
			out = plus(s.w0, times(c0, s.r)).Encode(out)
			out = plus(s.w1, times(minus(c, c0), s.r)).Encode(out)
			total.Add(total, s.r)
		}
		out = plus(sumNonces[d], times(c, total)).Encode(out)
		rest = rest[buckets:]
	}
	return out
}

func (k *Key) challenge(shape Shape, context wire.Digest, commitments []byte) *scalar {
	return hashToScalar("sealed/ballot", context[:], k.encoded, shape.bytes(), commitments)
}
