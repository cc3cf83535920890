// Compact ballot proof. Under the key K, for each chunk's ciphertext (A, B), the
// prover knows r and votes mᵢ with A = r·G and B = Σ mᵢ·Hᵢ + r·K, over the
// positions that the chunk uses. Every mᵢ is 0 or 1, and so is each dimension's
// last vote, which is not sent and is 1 minus the others.
//
// The responses fᵢ = c·mᵢ + aᵢ open the ciphertexts. As a polynomial in c,
// Σ yⁱ·fᵢ·(c − fᵢ) has the leading coefficient Σ yⁱ·mᵢ·(1 − mᵢ). The prover commits
// to the two lower coefficients before c is drawn, so that one must be 0. B binds
// the votes before y is drawn, so each of its terms must be 0.

package sealed

import (
	"fmt"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// proveCompact takes a vote of 0 or 1 for every bucket, and never branches on one.
//
// It makes no table of K or of any H. A guest casts one ballot, and each product with
// K needs its doublings anyway, so the masks of a chunk share those.
func (k *Key) proveCompact(votes []int, context wire.Digest) Ballot {
	l := k.layout
	out := make([]byte, 0, l.ballotSize())
	commit := func(value *scalar) (blind *scalar) {
		blind = randomScalar()
		commitment := tableJ().Mul(littleEndian(blind))
		out = commitment.Add(&commitment, baseMul(value)).Encode(out)
		return blind
	}

	r, t := make([]*scalar, len(l.chunks)), make([]*scalar, len(l.chunks))
	for n, chunk := range l.chunks {
		r[n] = randomScalar()
		b := mul(r[n], k.sum)
		for position, i := range chunk {
			b.Add(b, keptIf(votes[i], baseH[position]()))
		}
		out = b.Encode(baseMul(r[n]).Encode(out))
	}
	a := make([]*scalar, len(votes))
	for n, chunk := range l.chunks {
		scalars, points := make([]*scalar, len(chunk), wide+1), make([]*point, len(chunk), wide+1)
		for position, i := range chunk {
			a[i] = randomScalar()
			scalars[position], points[position] = a[i], baseH[position]()
		}
		t[n] = randomScalar()
		v := newPoint().MultiScalarMult(append(scalars, t[n]), append(points, k.sum)) // in constant time
		out = v.Encode(baseMul(t[n]).Encode(out))
	}
	l.complete(a, newScalar())

	y := k.challengeY(context, out)
	m := make([]*scalar, len(votes))
	t1, t0, power := newScalar(), newScalar(), smallScalar(1)
	for i, vote := range votes {
		m[i] = smallScalar(byte(vote))
		weighted := times(power, a[i])
		t1.Add(t1, minus(weighted, times(weighted, plus(m[i], m[i]))))
		t0.Subtract(t0, times(weighted, a[i]))
		power.Multiply(power, y)
	}
	s1 := commit(t1)
	s0 := commit(t0)

	c := challengeC(y, out[len(out)-2*size:])
	respond := func(secret, nonce *scalar) { out = plus(times(c, secret), nonce).Encode(out) }
	for _, chunk := range l.chunks {
		for _, i := range chunk {
			respond(m[i], a[i])
		}
	}
	for n := range l.chunks {
		respond(r[n], t[n])
	}
	respond(s1, s0)
	return out
}

// challengeY takes every chunk's A and B, then every chunk's U and V.
func (k *Key) challengeY(context wire.Digest, points []byte) *scalar {
	return hashToScalar("sealed/compact/y", context[:], k.encoded, k.layout.shape.bytes(), []byte{byte(k.layout.width)}, points)
}

// challengeC takes T₁ and T₀. Through y it covers all that came before them.
func challengeC(y *scalar, commitments []byte) *scalar {
	return hashToScalar("sealed/compact/c", y.Encode(nil), commitments)
}

// gatherCompact adds these checks to eq, each with a weight of its own:
//
//	c·A + U   = z·G                              for each chunk
//	c·B + V   = Σ fᵢ·Hᵢ + z·K                    for each chunk
//	c·T₁ + T₀ = (Σ yⁱ·fᵢ·(c − fᵢ))·G + s·J       over all buckets
func (k *Key) gatherCompact(eq *equation, ballot Ballot, context wire.Digest) (Sum, error) {
	l := k.layout
	if len(ballot) != l.ballotSize() {
		return Sum{}, fmt.Errorf("ballot: %w: %d bytes, expected %d", ErrInvalid, len(ballot), l.ballotSize())
	}
	end := l.terms() * size
	y := k.challengeY(context, ballot[:end-2*size])
	c := challengeC(y, ballot[end-2*size:end])

	r := reader{data: ballot}
	votes := readSum(&r, len(l.chunks))
	masks := readSum(&r, len(l.chunks))
	t1, t0 := r.point(), r.point()
	f := make([]*scalar, l.shape.buckets())
	for _, chunk := range l.chunks {
		for _, i := range chunk {
			f[i] = r.scalar()
		}
	}
	l.complete(f, c)

	// left adds c·p + q under a fresh weight, and returns the weight of the right side.
	left := func(p, q *point) *scalar {
		w := weight()
		eq.add(times(w, c), p)
		eq.add(w, q)
		return negated(w)
	}
	addTo := func(coefficient, w, s *scalar) { coefficient.Add(coefficient, times(w, s)) }
	for n, chunk := range l.chunks {
		z := r.scalar()
		addTo(&eq.g, left(votes.buckets[n].a, masks.buckets[n].a), z)
		w := left(votes.buckets[n].b, masks.buckets[n].b)
		addTo(&eq.k, w, z)
		for position, i := range chunk {
			addTo(&eq.h[position], w, f[i])
		}
	}
	quadratic, power := newScalar(), smallScalar(1)
	for _, fi := range f {
		addTo(quadratic, power, times(fi, minus(c, fi)))
		power.Multiply(power, y)
	}
	w := left(t1, t0)
	addTo(&eq.g, w, quadratic)
	addTo(&eq.j, w, r.scalar())
	if r.err != nil {
		return Sum{}, fmt.Errorf("ballot: %w", r.err)
	}
	return votes, nil
}
