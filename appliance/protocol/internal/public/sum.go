//go:build !spotr_app

package public

import (
	gnark "github.com/consensys/gnark-crypto/ecc/bls12-381"

	"github.com/spotr-project/spotr/appliance/protocol/internal/g1"
)

// A Term is the product of a scalar and a point.
type Term struct {
	k g1.Scalar
	p *Base
}

// Mul returns the term k·p, not yet computed.
func Mul(k g1.Scalar, p *Base) Term { return Term{k, p} }

// A naf is a number of 64 bits in windowed non-adjacent form.
type naf [64 + fixedWindow]int8

// Sum adds up the terms by Straus's method, which suits a few terms, where the
// library's own sum is made for thousands. Each scalar is split into four of 64
// bits, for P, z·P, z²·P and z³·P, and all share one chain of doublings.
func Sum(terms ...Term) (total Point) {
	rows := make([][4]naf, len(terms))
	length := 0
	for i := range terms {
		for power, digit := range split(&terms[i].k) {
			length = max(length, rows[i][power].recode(digit, terms[i].p.window))
		}
	}

	sum := total.jacobian()
	for bit := length - 1; bit >= 0; bit-- {
		sum.DoubleAssign()
		for i := range rows {
			for power := range rows[i] {
				if d := rows[i][power][bit]; d != 0 {
					multiple := terms[i].p.multiple(d, power)
					sum.AddMixed(&multiple)
				}
			}
		}
	}
	total.affine.FromJacobian(&sum)
	return total
}

// multiple returns d·z^power·P, for an odd d within the window and a power below 4.
func (b *Base) multiple(d int8, power int) gnark.G1Affine {
	p := b.odd[power%2][max(d, -d)/2]
	if power >= 2 {
		p = timesSeedSquared(p)
	}
	if d < 0 {
		p.Y.Neg(&p.Y)
	}
	return p
}

// recode writes k as Σ n[i]·2^i, each digit zero or odd and smaller in size
// than 2^(window-1). It returns the number of digits in use.
func (n *naf) recode(k uint64, window int) (length int) {
	carry := 0
	for i := 0; i < len(n); {
		d := carry + int(k>>i&(1<<window-1))
		if d%2 == 0 {
			i++
			continue
		}
		carry = d >> (window - 1)
		n[i] = int8(d - carry<<window)
		length = i + 1
		i += window
	}
	return length
}
