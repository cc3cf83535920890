package sealed

import (
	"iter"

	"github.com/bwesterb/go-ristretto/edwards25519"
)

// A search finds the counts in Σ countᵢ·Hᵢ by meeting in the middle. It lists
// every value of a chunk's lower positions once, and then takes values of the upper
// positions off a sum until what is left is in the list.
//
// Encoding each point would take a square root, which costs many times more than
// a step. So the search uses a library that shows a point's coordinates, and
// compares marks. What it finds is a candidate, for the caller to confirm.
type search struct {
	radix int // one more than the largest count
	upper []edwards25519.ExtendedPoint
	lower map[mark]int32
}

// A mark is the start of (x·y)². That is the same for the four curve points that
// stand for one ristretto255 element, and for those of its negative.
type mark [12]byte

func newSearch(width, most int) *search {
	s := &search{radix: most + 1}
	var lower []edwards25519.ExtendedPoint
	for i := range width / 2 {
		lower = append(lower, onCurve(baseH[i]()))
		s.upper = append(s.upper, onCurve(newPoint().Negate(baseH[width/2+i]())))
	}
	s.lower = make(map[mark]int32, s.steps(len(lower)))
	for n, m := range s.walk(onCurve(newPoint()), lower) {
		s.lower[m] = int32(n)
	}
	return s
}

// find returns a count for each position of a chunk, of which the first are used.
func (s *search) find(sum *point, used int) (counts []uint64, ok bool) {
	half := len(s.upper)
	for upper, m := range s.walk(onCurve(sum), s.upper[:max(used-half, 0)]) {
		if lower, ok := s.lower[m]; ok {
			for _, n := range []int{int(lower), upper} {
				for range half {
					counts, n = append(counts, uint64(n%s.radix)), n/s.radix
				}
			}
			return counts, true
		}
	}
	return nil, false
}

func (s *search) steps(positions int) int {
	n := 1
	for range positions {
		n *= s.radix
	}
	return n
}

// walk yields each number n of up to two digits, one for each stride and the lowest
// first, with the mark of start + Σ digitᵢ·stridesᵢ.
func (s *search) walk(start edwards25519.ExtendedPoint, strides []edwards25519.ExtendedPoint) iter.Seq2[int, mark] {
	return func(yield func(int, mark) bool) {
		var (
			points [batch]edwards25519.ExtendedPoint
			marks  [batch]mark
		)
		row, p, total := start, start, s.steps(len(strides))
		for first := 0; first < total; first += batch {
			count := min(batch, total-first)
			for i := range count {
				switch n := first + i; {
				case n%s.radix != 0:
					p.Add(&p, &strides[0])
				case n != 0:
					p = *row.Add(&row, &strides[1])
				}
				points[i] = p
			}
			markAll(marks[:], points[:count])
			for i, m := range marks[:count] {
				if !yield(first+i, m) {
					return
				}
			}
		}
	}
}

// batch is the number of points that share one inversion.
const batch = 128

// markAll marks a batch of points. x·y is T/Z, and Z is never 0.
func markAll(marks []mark, points []edwards25519.ExtendedPoint) {
	var (
		before      [batch]edwards25519.FieldElement // the product of the earlier Zs
		product, xy edwards25519.FieldElement
	)
	product.SetOne()
	for i := range points {
		before[i] = product
		product.Mul(&product, &points[i].Z)
	}
	inverse := new(edwards25519.FieldElement).Inverse(&product)
	for i := len(points) - 1; i >= 0; i-- {
		xy.Mul(xy.Mul(inverse, &before[i]), &points[i].T)
		encoded := xy.Square(&xy).Bytes()
		marks[i] = mark(encoded[:])
		inverse.Mul(inverse, &points[i].Z)
	}
}

func onCurve(p *point) (q edwards25519.ExtendedPoint) {
	if !q.SetRistretto((*[size]byte)(p.Encode(nil))) {
		panic("sealed: the two ristretto255 libraries disagree on an encoding")
	}
	return q
}
