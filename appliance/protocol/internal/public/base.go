//go:build !spotr_app

package public

import (
	"errors"

	gnark "github.com/consensys/gnark-crypto/ecc/bls12-381"
	"github.com/consensys/gnark-crypto/ecc/bls12-381/fp"

	"github.com/spotr-project/spotr/appliance/protocol/internal/g1"
)

// A table for a window of w bits has 2^(w-1) points, and makes a term cost about
// 256/(w+1) additions.
const (
	briefWindow = 4 // for a point that is used two or three times
	fixedWindow = 7
)

// A Base is a point of G1 with the tables that [Sum] needs. It never changes, so it
// is safe for concurrent use.
type Base struct {
	Point
	window int
	odd    [2][]gnark.G1Affine // 1, 3, 5, ... times P, and times z·P
}

// Decode accepts exactly what [g1.DecodePoint] does.
//
// A point of the curve is in G1 if and only if z²·P is what [timesSeedSquared] gives
// (Scott's test, which the library uses too). It is made here because it passes
// through z·P, and having that halves the doublings of every sum with P in it.
func Decode(b [g1.PointSize]byte) (*Base, error) {
	p, err := decompress(b)
	if err != nil {
		return nil, err
	}
	once := timesSeed(p.jacobian())
	twice, want := timesSeed(once), Point{timesSeedSquared(p.affine)}.jacobian()
	if !twice.Equal(&want) {
		return nil, errNoPoint
	}
	return newBase(p, once, briefWindow), nil
}

var errNoPoint = errors.New("not a compressed point of G1")

// decompress returns a point of the curve, which may be outside G1.
func decompress(b [g1.PointSize]byte) (p Point, _ error) {
	const compressed, identity, largerY = 0x80, 0x40, 0x20
	flags := b[0] & (compressed | identity | largerY)
	b[0] &^= flags
	if flags == compressed|identity && b == [g1.PointSize]byte{} {
		return Point{}, errors.New("point is the identity")
	}
	x, y := &p.affine.X, &p.affine.Y
	if flags&^largerY != compressed || x.SetBytesCanonical(b[:]) != nil {
		return Point{}, errNoPoint
	}
	square := fp.NewElement(4)
	square.Add(&square, y.Mul(y.Square(x), x))
	if y.Sqrt(&square) == nil {
		return Point{}, errNoPoint
	}
	if y.LexicographicallyLargest() != (flags&largerY != 0) {
		y.Neg(y)
	}
	return p, nil
}

// Fixed returns p with larger tables, which pay after some ten sums.
func (p Point) Fixed() *Base { return newBase(p, timesSeed(p.jacobian()), fixedWindow) }

func newBase(p Point, zp gnark.G1Jac, window int) *Base {
	count := 1 << (window - 2)
	all := make([]gnark.G1Jac, 0, 2*count)
	for _, multiple := range []gnark.G1Jac{p.jacobian(), zp} {
		var twice gnark.G1Jac
		twice.Double(&multiple)
		all = append(all, multiple)
		for range count - 1 {
			all = append(all, *multiple.AddAssign(&twice))
		}
	}
	odd := toAffine(all)
	return &Base{p, window, [2][]gnark.G1Affine{odd[:count], odd[count:]}}
}

// toAffine takes one inversion for all, and unlike the library's starts no goroutine.
// The identity has Z = 0, which inverts to 0 and so gives the affine identity.
func toAffine(points []gnark.G1Jac) []gnark.G1Affine {
	zs := make([]fp.Element, len(points))
	for i := range points {
		zs[i] = points[i].Z
	}
	affine := make([]gnark.G1Affine, len(points))
	for i, inverse := range fp.BatchInvert(zs) {
		var power fp.Element
		affine[i].X.Mul(&points[i].X, power.Square(&inverse))
		affine[i].Y.Mul(&points[i].Y, power.Mul(&power, &inverse))
	}
	return affine
}
