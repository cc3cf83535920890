package g1

import (
	"crypto/rand"
	"encoding/binary"
)

// WideSize is how many uniform bytes reduce to a scalar with negligible bias.
const WideSize = 48

// Reduce returns the big-endian integer b modulo r, in constant time, which
// circl's Scalar.SetBytes is not. len(b) must be a multiple of 8.
func Reduce(b []byte) Scalar {
	var radix, word, s Scalar
	radix.SetUint64(1 << 32)
	radix.Sqr(&radix)
	for ; len(b) > 0; b = b[8:] {
		word.SetUint64(binary.BigEndian.Uint64(b))
		s.Mul(&s, &radix)
		s.Add(&s, &word)
	}
	return s
}

// RandomScalars returns n uniform scalars from crypto/rand.
func RandomScalars(n int) []Scalar { return randomScalars(n, WideSize) }

// RandomWeights returns n uniform 128-bit scalars, for batch verification.
func RandomWeights(n int) []Scalar { return randomScalars(n, 16) }

func randomScalars(n, size int) []Scalar {
	b := make([]byte, n*size)
	defer clear(b)
	rand.Read(b)
	s := make([]Scalar, n)
	for i := range s {
		s[i] = Reduce(b[i*size:][:size])
	}
	return s
}

// Negate returns -s.
func Negate(s Scalar) Scalar {
	s.Neg()
	return s
}

// Product returns a·b.
func Product(a, b Scalar) Scalar {
	a.Mul(&a, &b)
	return a
}

// Respond returns nonce + challenge·secret, the response of a Schnorr proof.
// Two responses with one nonce give the secret away.
func Respond(nonce, challenge, secret Scalar) Scalar {
	z := Product(challenge, secret)
	z.Add(&z, &nonce)
	return z
}
