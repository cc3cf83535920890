package sealed

import (
	"crypto/rand"
	"fmt"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// Verify checks a ballot and returns its ciphertexts, ready to be added up.
//
// Every equation of the proof gets a fresh 128-bit weight, and the weighted sum
// is checked at once. A false equation survives with probability 2⁻¹²⁸.
func (k *Key) Verify(shape Shape, ballot Ballot, context wire.Digest) (Sum, error) {
	if len(ballot) != shape.BallotSize() {
		return Sum{}, fmt.Errorf("ballot: %w: %d bytes, expected %d", ErrInvalid, len(ballot), shape.BallotSize())
	}
	c := k.challenge(shape, context, ballot[:shape.hashed()])
	points, responses := reader{data: ballot}, reader{data: ballot[shape.hashed():]}
	votes := readSum(&points, shape.buckets())

	eq := equation{g: newScalar(), k: newScalar()}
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
	eq.add(eq.g, generator())
	eq.add(eq.k, k.sum)
	if !isIdentity(newPoint().VarTimeMultiScalarMult(eq.scalars, eq.points)) {
		return Sum{}, fmt.Errorf("ballot: %w that exactly one counter grows in each dimension", ErrInvalid)
	}
	return votes, nil
}

// An equation collects terms that must sum to the identity. The many terms in G
// and in K are gathered into g and k.
type equation struct {
	scalars []*scalar
	points  []*point
	g, k    *scalar
}

// A pair holds the coefficients of a ciphertext's A and B.
type pair struct{ a, b *scalar }

func (p pair) plus(q pair) pair { return pair{plus(p.a, q.a), plus(p.b, q.b)} }

func (e *equation) add(s *scalar, p *point) {
	e.scalars, e.points = append(e.scalars, s), append(e.points, p)
}

// encrypts adds the two checks that some (A, B) holds m,
//
//	a + c·A − z·G = 0   and   b + c·(B − m·G) − z·K = 0,
//
// all but their terms in A and B, whose coefficients it returns.
func (e *equation) encrypts(m byte, a, b *point, c, z *scalar) pair {
	x, y := weight(), weight()
	e.add(x, a)
	e.add(y, b)
	yc := times(y, c)
	e.g.Subtract(e.g, plus(times(x, z), times(yc, smallScalar(m))))
	e.k.Subtract(e.k, times(y, z))
	return pair{times(x, c), yc}
}

func weight() *scalar {
	var wide [64]byte
	rand.Read(wide[:16])
	return newScalar().FromUniformBytes(wide[:])
}
