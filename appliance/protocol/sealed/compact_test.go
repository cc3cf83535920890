package sealed

import (
	"bytes"
	"fmt"
	"math/big"
	"slices"
	"strings"
	"testing"
	"testing/cryptotest"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// mostAt is the largest group that a venue has at each width.
var mostAt = map[int]int{4: 128, 2: 1064}

func compactKey(shape Shape, width int) *Key { return must.Get(key.Compact(shape, mostAt[width])) }

func statementOf(shape Shape, width int) statement {
	return statement{context: here[:], key: key.encoded, sizes: shape, w: width}
}

func numbersOf(votes ...int64) (numbers []*big.Int) {
	for _, v := range votes {
		numbers = append(numbers, big.NewInt(v))
	}
	return numbers
}

func openWith(k *Key, sum Sum, ballots int) ([]uint64, error) {
	return k.Open(sum, ballots, here, venue.Share(sum, here), provider.Share(sum, here))
}

// goldenShape has a chunk that spans two dimensions, and a short one, at both widths.
var goldenShape = Shape{4, 3}

func TestCompactKnownAnswers(t *testing.T) {
	for width := range mostAt {
		k, ballot := compactKey(goldenShape, width), golden(fmt.Sprint("compact", width))
		if err := statementOf(goldenShape, width).verify(ballot); err != nil {
			t.Errorf("width %d: the plain verifier refuses: %v", width, err)
		}
		sum := must.Get(k.Verify(goldenShape, ballot, here))
		if got := must.Get(openWith(k, sum, 1)); !slices.Equal(got, []uint64{0, 0, 0, 1, 0, 1, 0}) {
			t.Errorf("width %d: got %v", width, got)
		}
	}
}

func TestEachImplementationAcceptsTheOthersBallots(t *testing.T) {
	cryptotest.SetGlobalRandom(t, 1)
	for _, shape := range []Shape{{2}, {3}, {5}, {4, 3}, {2, 2, 2, 2, 2}, {128}, slices.Repeat(Shape{16}, 8)} {
		for width := range mostAt {
			k, s := compactKey(shape, width), statementOf(shape, width)
			for _, choice := range []int{0, 1, shape[0] - 1} {
				var (
					choices []int
					sent    []*big.Int
					want    []uint64
				)
				for d, buckets := range shape {
					votes := make([]int64, buckets)
					choices = append(choices, (choice+d)%buckets)
					votes[choices[d]] = 1
					sent = append(sent, numbersOf(votes[:buckets-1]...)...)
					for _, v := range votes {
						want = append(want, uint64(v))
					}
				}
				ours := must.Get(k.Cast(shape, choices, here))
				if err := s.verify(ours); err != nil {
					t.Errorf("%v at width %d: the plain verifier refuses %v: %v", shape, width, choices, err)
				}
				if len(ours) >= shape.BallotSize() {
					t.Errorf("%v at width %d: %d bytes is over the bound that frames allow for", shape, width, len(ours))
				}
				for _, ballot := range []Ballot{ours, s.prove(sent, nil)} {
					if got := must.Get(openWith(k, must.Get(k.Verify(shape, ballot, here)), 1)); !slices.Equal(got, want) {
						t.Errorf("%v at width %d: got %v, want %v", shape, width, got, want)
					}
				}
			}
		}
	}
}

func TestACheatingCompactProverIsRefused(t *testing.T) {
	cryptotest.SetGlobalRandom(t, 2)
	// The points of a ballot of two chunks, of which the second has one bucket.
	const a1, b1, a2, b2, t1 = 0, 1, 2, 3, 8
	k, s := compactKey(goldenShape, 4), statementOf(goldenShape, 4)
	honest := numbersOf(0, 1, 0, 0, 1)
	must.Get(k.Verify(goldenShape, s.prove(honest, nil), here))

	negative := func(p element) element { return scaled(big.NewInt(-1), p) }
	twoThirds := prodOf(big.NewInt(2), new(big.Int).ModInverse(big.NewInt(3), order))
	type shifts = map[int]element
	for name, c := range map[string]struct {
		sent   []*big.Int
		shifts shifts
		fails  string
	}{
		"two votes":                     {numbersOf(1, 1, 0, 0, 1), nil, "T"},
		"two votes in two chunks":       {numbersOf(0, 1, 0, 1, 1), nil, "T"},
		"a vote of 2":                   {numbersOf(2, 0, 0, 0, 1), nil, "T"},
		"2 and -1":                      {numbersOf(2, -1, 0, 0, 1), nil, "T"},
		"-1, and so 2 in the last":      {numbersOf(0, 1, 0, 0, -1), nil, "T"},
		"thirds, whose m(1-m) sum to 0": {append(numbersOf(0, 1, 0), twoThirds, twoThirds), nil, "T"},
		"an A that will not decrypt":    {honest, shifts{a2: plainG}, "A"},
		"a vote that the proof omits":   {honest, shifts{b1: plainH[1]}, "B"},
		"a vote in an unused position":  {honest, shifts{b2: plainH[2]}, "B"},
		"opposite errors in two As":     {honest, shifts{a1: plainG, a2: negative(plainG)}, "A"},
		"a vote moved between chunks":   {honest, shifts{b1: plainH[1], b2: negative(plainH[1])}, "B"},
		"opposite errors in A and B":    {honest, shifts{a1: plainG, b1: negative(plainG)}, "A"},
		"opposite errors in B and T":    {honest, shifts{b2: plainH[1], t1: negative(plainH[1])}, "B"},
	} {
		ballot := s.prove(c.sent, c.shifts)
		if err := s.verify(ballot); fmt.Sprint(err) != c.fails {
			t.Errorf("%s: the plain verifier says %v, want the equation of %s", name, err, c.fails)
		}
		_, err := k.Verify(goldenShape, ballot, here)
		wantInvalid(t, name, err)
	}
}

func TestEveryWordOfACompactBallotCounts(t *testing.T) {
	for width := range mostAt {
		k, ballot := compactKey(goldenShape, width), golden(fmt.Sprint("compact", width))
		for word := range len(ballot) / size {
			_, err := k.Verify(goldenShape, altered(ballot, word, word < k.layout.terms()), here)
			wantInvalid(t, fmt.Sprint("altered word ", word), err)
			padded := slices.Clone(ballot)
			padded[word*size+size-1] |= 0x80
			if _, err = k.Verify(goldenShape, padded, here); !strings.Contains(fmt.Sprint(err), "not a r") {
				t.Errorf("top bit of word %d: got %v, want it refused as not canonical", word, err)
			}
		}
		for _, wrong := range []Ballot{nil, ballot[:len(ballot)-1], append(slices.Clone(ballot), 0)} {
			_, err := k.Verify(goldenShape, wrong, here)
			wantInvalid(t, fmt.Sprint("length ", len(wrong)), err)
		}
	}
}

func TestACompactBallotHoldsForOneStatement(t *testing.T) {
	shape := Shape{3}
	k := compactKey(shape, 4)
	ballot := must.Get(k.Cast(shape, []int{0}, here))
	refused := func(what string, k *Key, shape Shape, ballot Ballot, context wire.Digest) {
		_, err := k.Verify(shape, ballot, context)
		wantInvalid(t, what, err)
	}
	refused("another context", k, shape, ballot, role)
	refused("another key", must.Get(join(venue, NewSecret([32]byte{5})).Compact(shape, 5)), shape, ballot, here)
	refused("another width", compactKey(shape, 2), shape, ballot, here)
	refused("another shape's key", compactKey(Shape{2, 2}, 4), Shape{2, 2}, ballot, here)
	refused("a shape that is not the key's", k, Shape{2, 2}, ballot, here)
	refused("the plain key", key, shape, ballot, here)
	refused("a plain ballot", k, shape, must.Get(key.Cast(shape, []int{0}, here)), here)
	if _, err := k.Cast(Shape{4}, []int{0}, here); err == nil {
		t.Error("cast a ballot of a shape that is not the key's")
	}
}

func TestCompactRefusesWhatItCannotCount(t *testing.T) {
	for _, c := range []struct {
		shape   Shape
		ballots int
	}{{nil, 5}, {Shape{3, 1}, 5}, {Shape{-2}, 5}, {Shape{3}, 0}, {Shape{3}, mostNarrow + 1}} {
		if _, err := key.Compact(c.shape, c.ballots); err == nil {
			t.Errorf("made a key for %d ballots of %v", c.ballots, c.shape)
		}
	}
}

// A repeated r, t or mask would show in a word, and s₁ or s₀ of 0 in T₁ or T₀.
func TestACompactBallotIsFreshAndBlinded(t *testing.T) {
	shape, seen := Shape{9}, map[string]bool{}
	k := compactKey(shape, 4)
	for range 2 {
		ballot := must.Get(k.Cast(shape, []int{0}, here))
		for word := range slices.Chunk(ballot, size) {
			if seen[string(word)] {
				t.Fatalf("the word %x repeats", word)
			}
			seen[string(word)] = true
		}
	}

	// With two buckets, a guess of the vote gives a, and so t₁ and t₀.
	k = compactKey(Shape{2}, 4)
	ballot := must.Get(k.Cast(Shape{2}, []int{1}, here))
	r, y, one := reader{data: ballot[4*size:]}, k.challengeY(here, ballot[:4*size]), smallScalar(1)
	t1, t0, a := r.point(), r.point(), r.scalar()
	if t1.Equal(baseMul(times(a, plus(one, y)))) == 1 || t0.Equal(baseMul(negated(times(times(a, a), plus(one, y))))) == 1 {
		t.Error("a commitment confirms a guess of the vote")
	}
}

func TestVerifyAllCompact(t *testing.T) {
	shape := Shape{128}
	k := compactKey(shape, 2)
	claims, want := make([]Claim, maxTerms/k.terms(shape)+2), make([]uint64, 128)
	for i := range claims {
		context := wire.Digest{byte(i)}
		claims[i] = Claim{must.Get(k.Cast(shape, []int{127 - i%5}, context)), context}
		want[127-i%5]++
	}
	if got := must.Get(openWith(k, must.Get(k.VerifyAll(shape, claims)), len(claims))); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}

	// No hash covers s or a z, so with equal weights these errors would cancel.
	words := k.layout.ballotSize() / size
	for _, word := range []int{words - 1, words - 2} {
		for _, bad := range []int{1, len(claims) - 2} {
			batch := slices.Clone(claims)
			batch[bad].Ballot, batch[bad+1].Ballot = altered(batch[bad].Ballot, word, false), slices.Clone(batch[bad+1].Ballot)
			response := batch[bad+1].Ballot[word*size:]
			copy(response, minus((&reader{data: response}).scalar(), smallScalar(1)).Encode(nil))
			_, err := k.VerifyAll(shape, batch)
			if !strings.HasPrefix(fmt.Sprint(err), fmt.Sprintf("claim %d: ", bad)) {
				t.Errorf("opposite errors in word %d of claims %d and %d: got %v", word, bad, bad+1, err)
			}
		}
	}
}

func FuzzCompactBallot(f *testing.F) {
	genuine := map[int][]byte{4: golden("compact4"), 2: golden("compact2")}
	f.Add(genuine[4])
	f.Add(genuine[2])
	f.Fuzz(func(t *testing.T, data []byte) {
		for width, ballot := range genuine {
			if _, err := compactKey(goldenShape, width).Verify(goldenShape, data, here); (err == nil) != bytes.Equal(data, ballot) {
				t.Errorf("width %d: got %v", width, err)
			}
		}
	})
}

func BenchmarkCompactCastAndVerify(b *testing.B) {
	for _, shape := range benchmarkShapes {
		b.Run(fmt.Sprint("buckets=", shape.buckets()), func(b *testing.B) {
			k := compactKey(shape, 4)
			for b.Loop() {
				must.Get(k.Verify(shape, must.Get(k.Cast(shape, make([]int, len(shape)), here)), here))
			}
		})
	}
}
