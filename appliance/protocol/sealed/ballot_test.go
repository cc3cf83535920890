package sealed

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"slices"
	"testing"
	"testing/cryptotest"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	m.Run()
}

var (
	venue, provider = NewSecret([32]byte{1}), NewSecret([32]byte{2})
	role, here      = wire.Digest{3}, wire.Digest{4}
	key             = join(venue, provider)
)

func verified(s *Secret) VerifiedHalf { return must.Get(s.Half(role).Verify(role)) }
func join(a, b *Secret) *Key          { return must.Get(Join(verified(a), verified(b))) }

func wantInvalid(t *testing.T, what string, err error) {
	t.Helper()
	if !errors.Is(err, ErrInvalid) {
		t.Errorf("%s: got %v, want ErrInvalid", what, err)
	}
}

func votesOf(numbers ...int) (votes []*scalar) {
	for _, n := range numbers {
		votes = append(votes, minus(smallScalar(byte(n+10)), smallScalar(10)))
	}
	return votes
}

// altered returns data with one word replaced by another well-formed one.
func altered(data []byte, word int, isPoint bool) []byte {
	out, r := slices.Clone(data), reader{data: data[word*size:]}
	if isPoint {
		copy(out[word*size:], newPoint().Add(r.point(), generator()).Encode(nil))
	} else {
		copy(out[word*size:], plus(r.scalar(), smallScalar(1)).Encode(nil))
	}
	return out
}

func TestACheatingProverIsRefused(t *testing.T) {
	cryptotest.SetGlobalRandom(t, 1)
	shape := Shape{3, 2}
	must.Get(key.Verify(shape, key.provePlainly(shape, votesOf(0, 1, 0, 1, 0), here), here))
	for name, votes := range map[string][]int{
		"two increments":               {1, 1, 0, 1, 0},
		"a vote of 2":                  {2, 0, 0, 1, 0},
		"2 and -1":                     {2, -1, 0, 1, 0},
		"1, 1 and -1":                  {1, 1, -1, 1, 0},
		"no vote":                      {0, 0, 0, 1, 0},
		"no vote in the last":          {0, 1, 0, 0, 0},
		"both votes in one dimension":  {1, 1, 0, 0, 0},
		"2 and -1 in the last buckets": {0, 1, 0, -1, 2},
	} {
		_, err := key.Verify(shape, key.provePlainly(shape, votesOf(votes...), here), here)
		wantInvalid(t, name, err)
	}
}

func TestEveryWordOfABallotCounts(t *testing.T) {
	cryptotest.SetGlobalRandom(t, 2)
	shape := Shape{3, 2}
	ballot := must.Get(key.Cast(shape, []int{2, 0}, here))
	for word := range len(ballot) / size {
		_, err := key.Verify(shape, altered(ballot, word, word*size < shape.hashed()), here)
		wantInvalid(t, fmt.Sprint("altered word ", word), err)
		padded := slices.Clone(ballot)
		padded[word*size+size-1] |= 0x80
		_, err = key.Verify(shape, padded, here)
		wantInvalid(t, fmt.Sprint("top bit of word ", word), err)
	}
	for _, wrong := range []Ballot{nil, ballot[:len(ballot)-1], append(slices.Clone(ballot), 0)} {
		_, err := key.Verify(shape, wrong, here)
		wantInvalid(t, fmt.Sprint("length ", len(wrong)), err)
	}
}

// With equal weights, z₀ + 1 and z₁ − 1 would hide each other.
func TestErrorsInABallotDoNotCancel(t *testing.T) {
	shape := Shape{2}
	z0 := shape.hashed()/size + 1
	ballot := altered(must.Get(key.Cast(shape, []int{0}, here)), z0, false)
	z1 := ballot[(z0+1)*size:]
	copy(z1, minus((&reader{data: z1}).scalar(), smallScalar(1)).Encode(nil))
	_, err := key.Verify(shape, ballot, here)
	wantInvalid(t, "opposite errors", err)
}

func TestABallotHoldsForOneStatement(t *testing.T) {
	shape := Shape{3, 2}
	ballot := must.Get(key.Cast(shape, []int{0, 0}, here))
	_, err := key.Verify(shape, ballot, wire.Digest{5})
	wantInvalid(t, "another context", err)
	_, err = key.Verify(Shape{2, 3}, ballot, here)
	wantInvalid(t, "another shape", err)
	_, err = join(venue, NewSecret([32]byte{5})).Verify(shape, ballot, here)
	wantInvalid(t, "another key", err)
}

func TestCastIsFreshAndRefusesChoicesOffTheShape(t *testing.T) {
	seen := map[string]bool{}
	for range 2 {
		for word := range slices.Chunk(must.Get(key.Cast(Shape{3, 2}, []int{0, 0}, here)), size) {
			if seen[string(word)] {
				t.Fatalf("the word %x repeats", word)
			}
			seen[string(word)] = true
		}
	}
	for _, choices := range [][]int{nil, {0}, {0, 0, 0}, {3, 0}, {0, -1}} {
		if _, err := key.Cast(Shape{3, 2}, choices, here); err == nil {
			t.Errorf("cast %v", choices)
		}
	}
}

func FuzzBallot(f *testing.F) {
	genuine := golden("ballot")
	f.Add(genuine)
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, err := key.Verify(Shape{2, 3}, data, here); (err == nil) != bytes.Equal(data, genuine) {
			t.Errorf("got %v", err)
		}
	})
}

var benchmarkShapes = []Shape{{5}, {6, 4}, {10, 10}, slices.Repeat(Shape{16}, 8)}

func BenchmarkCast(b *testing.B) {
	for _, shape := range benchmarkShapes {
		b.Run(fmt.Sprint("buckets=", shape.buckets()), func(b *testing.B) {
			for b.Loop() {
				must.Get(key.Cast(shape, make([]int, len(shape)), here))
			}
		})
	}
}

func BenchmarkVerify(b *testing.B) {
	for _, shape := range benchmarkShapes {
		b.Run(fmt.Sprint("buckets=", shape.buckets()), func(b *testing.B) {
			ballot := must.Get(key.Cast(shape, make([]int, len(shape)), here))
			for b.Loop() {
				must.Get(key.Verify(shape, ballot, here))
			}
		})
	}
}
