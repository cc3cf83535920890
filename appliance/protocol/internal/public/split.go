//go:build !spotr_app

package public

import (
	"encoding/binary"
	"math/bits"
	"sync"

	gnark "github.com/consensys/gnark-crypto/ecc/bls12-381"
	"github.com/consensys/gnark-crypto/ecc/bls12-381/fp"

	"github.com/spotr-project/spotr/appliance/protocol/internal/g1"
)

// seed is z, the size of the curve's parameter, so that r = z⁴ − z² + 1.
const seed uint64 = 0xd201000000010000

// split returns the digits of k in base z, the lowest first.
func split(k *g1.Scalar) (digits [4]uint64) {
	b := g1.EncodeScalar(k)
	var words [4]uint64
	for i := range words {
		words[i] = binary.BigEndian.Uint64(b[8*i:])
	}
	for d := range digits {
		for i := range words {
			words[i], digits[d] = bits.Div64(digits[d], words[i], seed)
		}
	}
	return digits
}

// timesSeed returns z·p, for any point of the curve.
func timesSeed(p gnark.G1Jac) gnark.G1Jac {
	product := p
	for bit := 62; bit >= 0; bit-- {
		product.DoubleAssign()
		if seed>>bit&1 == 1 {
			product.AddAssign(&p)
		}
	}
	return product
}

// timesSeedSquared returns z²·p if p is in G1. There that is (ω·x, −y), for a cube
// root of unity ω (Gallant, Lambert and Vanstone).
func timesSeedSquared(p gnark.G1Affine) gnark.G1Affine {
	p.X.Mul(&p.X, omega())
	p.Y.Neg(&p.Y)
	return p
}

// omega is read off z²·G.
var omega = sync.OnceValue(func() *fp.Element {
	jacobian, _, g, _ := gnark.Generators()
	image := new(gnark.G1Affine).FromJacobian(new(timesSeed(timesSeed(jacobian))))
	return new(fp.Element).Div(&image.X, &g.X)
})
