//go:build !spotr_app

// Package public is the arithmetic of verifiers on BLS12-381. It runs on
// gnark-crypto, which is a few times faster than circl, and whose running time
// reveals the points and scalars. So none may be secret: those stay in package g1.
package public

import (
	gnark "github.com/consensys/gnark-crypto/ecc/bls12-381"

	"github.com/spotr-project/spotr/appliance/protocol/internal/g1"
)

// A Point is an element of G1 that anyone may know. Its zero value is the identity.
type Point struct{ affine gnark.G1Affine }

// Of declares that q is no secret.
func Of(q *g1.Point) (p Point) {
	if !q.IsIdentity() {
		xy := q.Bytes()
		p.affine.X.SetBytes(xy[:len(xy)/2])
		p.affine.Y.SetBytes(xy[len(xy)/2:])
	}
	return p
}

func (p Point) jacobian() (q gnark.G1Jac) {
	q.FromAffine(&p.affine)
	return q
}

// Encode returns the compressed encoding of p.
func (p Point) Encode() [g1.PointSize]byte { return p.affine.Bytes() }

// IsIdentity reports whether p is the identity.
func (p Point) IsIdentity() bool { return p.affine.IsInfinity() }
