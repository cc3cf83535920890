package sealed

// A second prover and verifier of compact ballots, which follow the text of
// docs/internals/wire.md. They call nothing of this module, use another ristretto255
// library and math/big, and check each equation alone.

import (
	"crypto/rand"
	"crypto/sha512"
	"encoding/binary"
	"errors"
	"fmt"
	"math/big"
	"slices"

	ristretto "github.com/bwesterb/go-ristretto"
)

type element = *ristretto.Point

var (
	order, _ = new(big.Int).SetString("7237005577332262213973186563042994240857116359379907606001950938285454250989", 10)

	plainG = new(ristretto.Point).SetBase()
	plainH = []element{1: derived("H1"), derived("H2"), derived("H3"), derived("H4")}
	plainJ = derived("J")
)

func wideHash(label string, parts ...[]byte) []byte {
	var fields []byte
	for _, part := range append([][]byte{[]byte("spotr/1/" + label)}, parts...) {
		fields = append(binary.BigEndian.AppendUint64(fields, uint64(len(part))), part...)
	}
	digest := sha512.Sum512(fields)
	return digest[:]
}

func derived(name string) element {
	uniform := wideHash("sealed/compact/base", []byte(name))
	var p, q ristretto.Point
	return p.Add(p.SetElligator((*[32]byte)(uniform)), q.SetElligator((*[32]byte)(uniform[32:])))
}

func reversed(b []byte) []byte {
	b = slices.Clone(b)
	slices.Reverse(b)
	return b
}

func reduced(n *big.Int) *big.Int   { return new(big.Int).Mod(n, order) }
func numberOf(b []byte) *big.Int    { return new(big.Int).SetBytes(reversed(b)) }
func numberBytes(n *big.Int) []byte { return reversed(reduced(n).FillBytes(make([]byte, 32))) }
func sumOf(a, b *big.Int) *big.Int  { return reduced(new(big.Int).Add(a, b)) }
func diffOf(a, b *big.Int) *big.Int { return reduced(new(big.Int).Sub(a, b)) }
func prodOf(a, b *big.Int) *big.Int { return reduced(new(big.Int).Mul(a, b)) }

func powerOf(y *big.Int, i int) *big.Int { return new(big.Int).Exp(y, big.NewInt(int64(i)), order) }

func anyNumber() *big.Int {
	uniform := make([]byte, 64)
	rand.Read(uniform)
	return reduced(numberOf(uniform))
}

func scaled(n *big.Int, p element) element {
	return new(ristretto.Point).ScalarMult(p, new(ristretto.Scalar).SetBigInt(reduced(n)))
}

func added(p, q element) element { return new(ristretto.Point).Add(p, q) }

// A statement is what prover and verifier both know.
type statement struct {
	context, key []byte
	sizes        []int
	w            int
}

func (s statement) tallyKey() element {
	k := new(ristretto.Point)
	k.SetBytes((*[32]byte)(s.key))
	return k
}

// cut returns the number of buckets, and the numbers of those in each chunk.
func (s statement) cut() (buckets int, chunks [][]int) {
	for _, n := range s.sizes {
		for range n - 1 {
			if len(chunks) == 0 || len(chunks[len(chunks)-1]) == s.w {
				chunks = append(chunks, nil)
			}
			chunks[len(chunks)-1] = append(chunks[len(chunks)-1], buckets)
			buckets++
		}
		buckets++
	}
	return buckets, chunks
}

func (s statement) setLast(values []*big.Int, total *big.Int) {
	i := 0
	for _, n := range s.sizes {
		rest := total
		for range n - 1 {
			rest = diffOf(rest, values[i])
			i++
		}
		values[i] = rest
		i++
	}
}

// pack returns Σ values[i]·Hₚ + r·K.
func (s statement) pack(chunk []int, values []*big.Int, r *big.Int) element {
	sum := scaled(r, s.tallyKey())
	for p, i := range chunk {
		sum = added(sum, scaled(values[i], plainH[p+1]))
	}
	return sum
}

func (s statement) y(parts1And2 []byte) *big.Int {
	var sizes []byte
	for _, n := range s.sizes {
		sizes = binary.BigEndian.AppendUint32(sizes, uint32(n))
	}
	return reduced(numberOf(wideHash("sealed/compact/y", s.context, s.key, sizes, []byte{byte(s.w)}, parts1And2)))
}

func plainC(y *big.Int, part3 []byte) *big.Int {
	return reduced(numberOf(wideHash("sealed/compact/c", numberBytes(y), part3)))
}

// prove takes any vote for each bucket sent. To cheat further, it adds shifts[n] to
// the ballot's point n before that is hashed.
func (s statement) prove(sent []*big.Int, shifts map[int]element) (ballot []byte) {
	send := func(p element) {
		if shift, ok := shifts[len(ballot)/32]; ok {
			p = added(p, shift)
		}
		ballot = append(ballot, p.Bytes()...)
	}
	buckets, chunks := s.cut()
	m, a := make([]*big.Int, buckets), make([]*big.Int, buckets)
	for n, i := range slices.Concat(chunks...) {
		m[i], a[i] = sent[n], anyNumber()
	}
	s.setLast(m, big.NewInt(1))
	s.setLast(a, big.NewInt(0))
	part := func(values []*big.Int) (random []*big.Int) {
		for n, chunk := range chunks {
			random = append(random, anyNumber())
			send(scaled(random[n], plainG))
			send(s.pack(chunk, values, random[n]))
		}
		return random
	}
	r := part(m)
	t := part(a)

	y := s.y(ballot)
	t1, t0, s1, s0 := new(big.Int), new(big.Int), anyNumber(), anyNumber()
	for i := range buckets {
		t1 = sumOf(t1, prodOf(powerOf(y, i), prodOf(a[i], diffOf(big.NewInt(1), sumOf(m[i], m[i])))))
		t0 = diffOf(t0, prodOf(powerOf(y, i), prodOf(a[i], a[i])))
	}
	send(added(scaled(t1, plainG), scaled(s1, plainJ)))
	send(added(scaled(t0, plainG), scaled(s0, plainJ)))

	c := plainC(y, ballot[len(ballot)-64:])
	for _, i := range slices.Concat(chunks...) {
		ballot = append(ballot, numberBytes(sumOf(prodOf(c, m[i]), a[i]))...)
	}
	for n := range chunks {
		ballot = append(ballot, numberBytes(sumOf(prodOf(c, r[n]), t[n]))...)
	}
	return append(ballot, numberBytes(sumOf(prodOf(c, s1), s0))...)
}

// verify names the first equation that fails.
func (s statement) verify(ballot []byte) error {
	buckets, chunks := s.cut()
	sent, n := slices.Concat(chunks...), len(chunks)
	points := make([]element, 4*n+2)
	numbers := make([]*big.Int, len(sent)+n+1)
	if len(ballot) != 32*(len(points)+len(numbers)) {
		return errors.New("the wrong length")
	}
	for i := range points {
		if points[i] = new(ristretto.Point); !points[i].SetBytes((*[32]byte)(ballot[32*i:])) {
			return fmt.Errorf("point %d is not canonical", i)
		}
	}
	for i := range numbers {
		if numbers[i] = numberOf(ballot[32*(len(points)+i):][:32]); numbers[i].Cmp(order) >= 0 {
			return fmt.Errorf("scalar %d is not canonical", i)
		}
	}
	y := s.y(ballot[:32*4*n])
	c := plainC(y, ballot[32*4*n:][:64])
	f := make([]*big.Int, buckets)
	for at, i := range sent {
		f[i] = numbers[at]
	}
	s.setLast(f, c)

	holds := func(p, q int, right element) bool { return added(scaled(c, points[p]), points[q]).Equals(right) }
	for j, chunk := range chunks {
		z := numbers[len(sent)+j]
		if !holds(2*j, 2*(n+j), scaled(z, plainG)) {
			return errors.New("A")
		}
		if !holds(2*j+1, 2*(n+j)+1, s.pack(chunk, f, z)) {
			return errors.New("B")
		}
	}
	sum := new(big.Int)
	for i := range f {
		sum = sumOf(sum, prodOf(powerOf(y, i), prodOf(f[i], diffOf(c, f[i]))))
	}
	if !holds(4*n, 4*n+1, added(scaled(sum, plainG), scaled(numbers[len(numbers)-1], plainJ))) {
		return errors.New("T")
	}
	return nil
}
