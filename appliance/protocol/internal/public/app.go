//go:build spotr_app

// Package public is the arithmetic of verifiers on BLS12-381. This is the web app's form
// of it: plain, slow and on circl alone. A guest checks no showing, so gnark-crypto would
// only lengthen the download and the start.
package public

import (
	"github.com/cloudflare/circl/ecc/bls12381"

	"github.com/spotr-project/spotr/appliance/protocol/internal/g1"
)

// A Point is an element of G1 that anyone may know. Its zero value is the identity.
type Point struct{ p *g1.Point }

// Of declares that q is no secret.
func Of(q *g1.Point) Point { return Point{new(*q)} }

func (p Point) point() *g1.Point {
	if p.p == nil {
		p.p = new(g1.Point)
		p.p.SetIdentity()
	}
	return p.p
}

// Encode returns the compressed encoding of p.
func (p Point) Encode() [g1.PointSize]byte { return g1.EncodePoint(p.point()) }

// IsIdentity reports whether p is the identity.
func (p Point) IsIdentity() bool { return p.point().IsIdentity() }

// A Base is a point that can be in a [Sum].
type Base struct{ Point }

// Fixed returns p as a Base.
func (p Point) Fixed() *Base { return &Base{p} }

// Decode accepts exactly what [g1.DecodePoint] does.
func Decode(b [g1.PointSize]byte) (*Base, error) {
	p, err := g1.DecodePoint(b)
	if err != nil {
		return nil, err
	}
	return Of(&p).Fixed(), nil
}

// A Term is the product of a scalar and a point.
type Term = g1.Term

// Mul returns the term k·p, not yet computed.
func Mul(k g1.Scalar, p *Base) Term { return g1.Mul(k, p.point()) }

// Sum adds up the terms.
func Sum(terms ...Term) Point { return Point{new(g1.Sum(terms...))} }

// A Key is an element W = SK·BP2 of G2.
type Key struct{ w bls12381.G2 }

// KeyOf takes a point other than the identity.
func KeyOf(w *bls12381.G2) *Key { return &Key{*w} }

// Scales reports whether b = SK·a, by checking that e(a, W) = e(b, BP2).
func (k *Key) Scales(a, b Point) bool {
	if a.IsIdentity() || b.IsIdentity() {
		return a.IsIdentity() == b.IsIdentity()
	}
	return bls12381.ProdPairFrac([]*g1.Point{a.p, b.p}, []*bls12381.G2{&k.w, bls12381.G2Generator()}, []int{1, -1}).IsIdentity()
}
