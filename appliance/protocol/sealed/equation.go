package sealed

import "crypto/rand"

// An equation collects terms that must sum to the identity. The many terms in G,
// K, J and each H are gathered into g, k, j and h.
type equation struct {
	scalars []*scalar
	points  []*point
	g, k, j scalar
	h       [wide]scalar
}

// A pair holds the coefficients of a ciphertext's A and B.
type pair struct{ a, b *scalar }

func (p pair) plus(q pair) pair { return pair{plus(p.a, q.a), plus(p.b, q.b)} }

func (e *equation) add(s *scalar, p *point) {
	e.scalars, e.points = append(e.scalars, s), append(e.points, p)
}

// encrypts adds the two checks that some (A, B) holds the public bit m,
//
//	a + c·A − z·G = 0   and   b + c·(B − m·G) − z·K = 0,
//
// all but their terms in A and B, whose coefficients it returns.
func (e *equation) encrypts(m byte, a, b *point, c, z *scalar) pair {
	x, y := weight(), weight()
	e.add(x, a)
	e.add(y, b)
	yc := times(y, c)
	e.g.Subtract(&e.g, times(x, z))
	if m == 1 {
		e.g.Subtract(&e.g, yc)
	}
	e.k.Subtract(&e.k, times(y, z))
	return pair{times(x, c), yc}
}

func weight() *scalar {
	var wide [64]byte
	rand.Read(wide[:16])
	return newScalar().FromUniformBytes(wide[:])
}

// manyTerms is where bucketSum overtakes the library's sum.
const manyTerms = 600

// holds ends the equation, and reports whether it is true under the key.
func (e *equation) holds(key *Key) bool {
	e.add(&e.g, generator())
	e.add(&e.k, key.sum)
	if key.layout != nil {
		e.add(&e.j, baseJ())
		for i := range key.layout.width {
			e.add(&e.h[i], baseH[i]())
		}
	}
	if len(e.points) >= manyTerms {
		return isIdentity(bucketSum(e.scalars, e.points))
	}
	return isIdentity(newPoint().VarTimeMultiScalarMult(e.scalars, e.points))
}

// bucketSum returns Σ scalars[i]·points[i] by Pippenger's method, with a signed
// byte for a digit. Its running time reveals the scalars.
func bucketSum(scalars []*scalar, points []*point) *point {
	digits := make([][size]int8, len(scalars))
	for i, s := range scalars {
		carry := 0 // None is left at the end: a scalar has 253 bits.
		for place, b := range littleEndian(s) {
			digit := int(b) + carry
			carry = (digit + 128) >> 8
			digits[i][place] = int8(digit - carry<<8)
		}
	}
	sum := newPoint()
	for place := size - 1; place >= 0; place-- {
		for range 8 {
			sum.Add(sum, sum)
		}
		var buckets [128]point // of the points whose digit is ±(index + 1)
		for j := range buckets {
			buckets[j].Zero()
		}
		for i, p := range points {
			switch digit := int(digits[i][place]); {
			case digit > 0:
				buckets[digit-1].Add(&buckets[digit-1], p)
			case digit < 0:
				buckets[-digit-1].Subtract(&buckets[-digit-1], p)
			}
		}
		above := newPoint()
		for j := len(buckets) - 1; j >= 0; j-- {
			sum.Add(sum, above.Add(above, &buckets[j]))
		}
	}
	return sum
}
