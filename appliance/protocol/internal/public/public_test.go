//go:build !spotr_app

package public

import (
	"math/big"
	"testing"

	"github.com/cloudflare/circl/ecc/bls12381"
	"github.com/cloudflare/circl/ecc/bls12381/ff"
	gnark "github.com/consensys/gnark-crypto/ecc/bls12-381"

	"github.com/spotr-project/spotr/appliance/protocol/internal/g1"
)

func hashed(n int) *g1.Point {
	p := new(g1.Point)
	p.Hash([]byte{byte(n)}, []byte("test"))
	return p
}

// scalars returns values at the edges of the split and the recoding, then arbitrary ones.
func scalars() (all []g1.Scalar) {
	add := func(n *big.Int, steps int64) {
		for step := -steps; step <= steps; step++ {
			var k g1.Scalar
			k.SetBytes(new(big.Int).Abs(new(big.Int).Add(n, big.NewInt(step))).Bytes())
			all = append(all, k, g1.Negate(k))
		}
	}
	add(big.NewInt(17), 17)
	for power := range int64(3) {
		add(new(big.Int).Exp(new(big.Int).SetUint64(seed), big.NewInt(power+1), nil), 1)
	}
	for _, bits := range []uint{6, 7, 63, 64, 127, 128, 254} {
		add(new(big.Int).Lsh(big.NewInt(1), bits), 1)
	}
	for n := range 16 {
		add(new(big.Int).SetBytes(hashed(n).Bytes()), 0)
	}
	return all
}

func TestSumAgreesWithCircl(t *testing.T) {
	type term struct {
		k g1.Scalar
		p *g1.Point
	}
	var all []term
	for i, k := range scalars() {
		all = append(all, term{k, hashed(i % 7)})
	}
	var identity g1.Point
	identity.SetIdentity()
	last := all[len(all)-1]
	cases := [][]term{nil, all, {{last.k, &identity}}, {last, last}, {last, {g1.Negate(last.k), last.p}}}
	for _, one := range all {
		cases = append(cases, []term{one})
	}
	for i, terms := range cases {
		var (
			fixed, brief []Term
			circls       []g1.Term
		)
		for _, one := range terms {
			p := Of(one.p)
			fixed, brief = append(fixed, Mul(one.k, p.Fixed())), append(brief, Mul(one.k, newBase(p, timesSeed(p.jacobian()), briefWindow)))
			circls = append(circls, g1.Mul(one.k, one.p))
		}
		want := g1.Sum(circls...)
		for _, got := range []Point{Sum(fixed...), Sum(brief...)} {
			if got.Encode() != g1.EncodePoint(&want) || got.IsIdentity() != want.IsIdentity() {
				t.Errorf("case %d: the sums differ", i)
			}
		}
	}
}

func TestScales(t *testing.T) {
	sk := g1.Reduce(hashed(0).Bytes())
	var w bls12381.G2
	w.ScalarMult(&sk, bls12381.G2Generator())
	key, a := KeyOf(&w), Of(hashed(1))
	b := Sum(Mul(sk, a.Fixed()))
	for use := range 2 {
		if !key.Scales(a, b) {
			t.Errorf("a true equation fails at use %d of the key", use+1)
		}
	}
	for name, pair := range map[string][2]Point{
		"swapped": {b, a}, "negated": {a, Sum(Mul(g1.Negate(sk), a.Fixed()))}, "no a": {{}, b}, "no b": {a, {}},
	} {
		if key.Scales(pair[0], pair[1]) {
			t.Errorf("%s: holds", name)
		}
	}
}

// decodes reports whether b is a point, and fails the test if the libraries differ.
func decodes(t *testing.T, b [g1.PointSize]byte) bool {
	t.Helper()
	got, err := Decode(b)
	want, wantErr := g1.DecodePoint(b)
	if (err == nil) != (wantErr == nil) || err == nil && (got.Point != Of(&want) || got.Encode() != b) {
		t.Fatalf("%x: gnark-crypto says %v and circl %v", b, err, wantErr)
	}
	return err == nil
}

func TestBothDecodersRefuse(t *testing.T) {
	good := g1.EncodePoint(bls12381.G1Generator())
	if !decodes(t, good) {
		t.Fatal("the generator is refused")
	}
	uncompressed := good
	uncompressed[0] &^= 0x80
	flagged := good
	flagged[0] |= 0x40

	// A point whose x leaves room to add p in 381 bits.
	var alias [g1.PointSize]byte
	for i := 0; alias[0] == 0; i++ {
		var p g1.Point
		p.Hash([]byte{byte(i)}, []byte("test"))
		if b := g1.EncodePoint(&p); b[0]&0x1f < 5 {
			x := new(big.Int).SetBytes(b[:])
			x.Add(x, new(big.Int).SetBytes(ff.FpOrder())).FillBytes(alias[:])
		}
	}

	for name, b := range map[string][g1.PointSize]byte{
		"zeros":                {},
		"identity":             {0xc0},
		"identity with a sign": {0xe0},
		"no compression flag":  uncompressed,
		"the identity's flag":  flagged,
		"x plus p":             alias,
		"off the curve":        {0x80, 47: 1},
		"of order 3":           {0x80},
		"outside the subgroup": {0x80, 47: 4},
	} {
		if decodes(t, b) {
			t.Errorf("%s: accepted", name)
		}
	}
}

func TestBothSignsDecode(t *testing.T) {
	for n := range 8 {
		b := g1.EncodePoint(hashed(n))
		other := b
		other[0] ^= 0x20
		if !decodes(t, b) || !decodes(t, other) {
			t.Errorf("%x is refused with one of its signs", b)
		}
	}
}

// times is double-and-add, since the library's product is right in G1 alone.
func times(k *big.Int, p gnark.G1Jac) gnark.G1Jac {
	product := Point{}.jacobian()
	for bit := k.BitLen() - 1; bit >= 0; bit-- {
		if product.DoubleAssign(); k.Bit(bit) == 1 {
			product.AddAssign(&p)
		}
	}
	return product
}

// The curve has 3·(11·10177·859267·52437899)²·r points.
func TestAPartOfAnySmallOrderIsRefused(t *testing.T) {
	primes := []int64{3, 11, 10177, 859267, 52437899}
	for _, prime := range primes {
		others := new(big.Int).SetBytes(bls12381.Order())
		for _, other := range primes {
			if other != prime {
				others.Mul(others, big.NewInt(other))
			}
		}
		found := 0
		for x := range byte(24) {
			p, err := decompress([g1.PointSize]byte{0x80, 47: x})
			small := times(others, p.jacobian())
			if err != nil || small.Z.IsZero() {
				continue
			}
			if rest := times(big.NewInt(prime), small); !rest.Z.IsZero() {
				t.Fatalf("the point is not of order %d", prime)
			}
			found++
			mixed := Of(hashed(int(x))).jacobian()
			for _, q := range toAffine([]gnark.G1Jac{small, *mixed.AddAssign(&small)}) {
				if decodes(t, q.Bytes()) {
					t.Errorf("a point with a part of order %d is accepted", prime)
				}
			}
		}
		if found == 0 {
			t.Errorf("no point of order %d was tried", prime)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(bls12381.G1Generator().BytesCompressed())
	f.Add([]byte{0xc0})
	f.Fuzz(func(t *testing.T, data []byte) {
		var b [g1.PointSize]byte
		copy(b[:], data)
		decodes(t, b)
	})
}
