//go:build !spotr_app

package public

import (
	"sync"

	"github.com/cloudflare/circl/ecc/bls12381"
	gnark "github.com/consensys/gnark-crypto/ecc/bls12-381"
	"github.com/consensys/gnark-crypto/ecc/bls12-381/fp"
)

// lines are the part of a pairing that depends on the point of G2 alone.
type lines = [2][len(gnark.LoopCounter) - 1]gnark.LineEvaluationAff

// A Key is an element W = SK·BP2 of G2. It is safe for concurrent use.
type Key struct {
	affine gnark.G2Affine

	once  sync.Once
	lines *[2]lines // of W and of BP2
}

// KeyOf takes a point other than the identity.
func KeyOf(w *bls12381.G2) *Key {
	k, b := new(Key), w.Bytes()
	for i, part := range []*fp.Element{&k.affine.X.A1, &k.affine.X.A0, &k.affine.Y.A1, &k.affine.Y.A0} {
		part.SetBytes(b[i*fp.Bytes:][:fp.Bytes])
	}
	return k
}

// Scales reports whether b = SK·a, by checking that e(a, W) = e(b, BP2).
func (k *Key) Scales(a, b Point) bool {
	k.once.Do(func() {
		_, _, _, generator := gnark.Generators()
		k.lines = &[2]lines{gnark.PrecomputeLines(k.affine), gnark.PrecomputeLines(generator)}
	})
	scratch := *k.lines // The library writes over them.
	b.affine.Neg(&b.affine)
	holds, err := gnark.PairingCheckFixedQ([]gnark.G1Affine{a.affine, b.affine}, scratch[:])
	return holds && err == nil
}
