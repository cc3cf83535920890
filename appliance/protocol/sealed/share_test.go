package sealed

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"testing"
	"testing/cryptotest"

	"pgregory.net/rapid"

	"github.com/spotr-project/spotr/appliance/internal/must"
)

func golden(name string) []byte { return must.Get(os.ReadFile("testdata/" + name + ".bin")) }

func goldenSum() Sum { return must.Get(key.Verify(Shape{2, 3}, golden("ballot"), here)) }

func TestKnownAnswers(t *testing.T) {
	half, sum := venue.Half(role), goldenSum()
	if !bytes.Equal(half[:], golden("half")) || !bytes.Equal(venue.Share(sum, here), golden("share")) {
		t.Error("the encoding of a half or a share has changed")
	}
	if got := must.Get(key.Open(sum, 1, here, golden("share"), provider.Share(sum, here))); !slices.Equal(got, []uint64{0, 1, 0, 0, 1}) {
		t.Errorf("got %v", got)
	}
}

func TestOpeningGivesThePlainCounts(t *testing.T) {
	cryptotest.SetGlobalRandom(t, 3)
	rapid.Check(t, func(t *rapid.T) {
		shape := Shape(rapid.SliceOfN(rapid.IntRange(2, 3), 1, 2).Draw(t, "shape"))
		ballots := rapid.IntRange(1, 3).Draw(t, "ballots")
		want := make([]uint64, shape.buckets())
		var sum Sum
		for range ballots {
			choices := make([]int, len(shape))
			for d := range shape {
				choices[d] = rapid.IntRange(0, shape[d]-1).Draw(t, "choice")
				want[shape[:d].buckets()+choices[d]]++
			}
			votes := must.Get(key.Verify(shape, must.Get(key.Cast(shape, choices, here)), here))
			sum = must.Get(ParseSum(must.Get(sum.Add(votes)).Bytes()))
		}
		if got := must.Get(key.Open(sum, ballots, here, venue.Share(sum, here), provider.Share(sum, here))); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestARogueHalfIsRefused(t *testing.T) {
	// The rogue knows the secret of the sum, and so not that of its own half.
	whole := NewSecret([32]byte{9})
	rogue := &Secret{x: whole.x, public: newPoint().Subtract(whole.public, venue.public)}
	honest := venue.Half(role)
	for name, half := range map[string]Half{
		"rogue":        rogue.Half(role),
		"identity":     (&Secret{x: newScalar(), public: newPoint()}).Half(role),
		"another role": venue.Half(here),
		"unset":        {},
		"altered X":    Half(altered(honest[:], 0, true)),
		"altered c":    Half(altered(honest[:], 1, false)),
		"altered z":    Half(altered(honest[:], 2, false)),
	} {
		_, err := half.Verify(role)
		wantInvalid(t, name, err)
	}
}

func TestJoinNeedsHalvesThatHideSomething(t *testing.T) {
	opposite := &Secret{x: negated(venue.x), public: baseMul(negated(venue.x))}
	for name, halves := range map[string][]VerifiedHalf{
		"one":        {verified(venue)},
		"repeated":   {verified(venue), verified(venue)},
		"cancelling": {verified(venue), verified(opposite)},
		"unverified": {verified(venue), {}},
	} {
		_, err := Join(halves...)
		wantInvalid(t, name, err)
	}
}

func TestAFalseShareIsRefused(t *testing.T) {
	sum := goldenSum()
	ours, theirs := venue.Share(sum, here), provider.Share(sum, here)

	// The real proof, for shares that move the vote from bucket 1 to bucket 0.
	moved := altered(theirs[:5*size], 1, true)
	copy(moved, newPoint().Subtract((&reader{data: theirs}).point(), generator()).Encode(nil))
	w := randomScalar()
	commitments := baseMul(w).Encode(nil)
	for _, counter := range sum.buckets {
		commitments = mul(w, counter.a).Encode(commitments)
	}
	c := shareChallenge(here, provider.public, sum.Bytes(), moved, commitments)

	cases := map[string][]Share{
		"a moved vote":    {ours, plus(w, times(c, provider.x)).Encode(c.Encode(moved))},
		"another context": {ours, provider.Share(sum, role)},
		"another sum":     {ours, provider.Share(must.Get(sum.Add(sum)), here)},
		"swapped":         {theirs, ours},
		"one too many":    {ours, theirs, theirs},
		"one alone":       {ours},
		"short":           {ours, theirs[:len(theirs)-1]},
		"long":            {ours, append(slices.Clone(theirs), 0)},
	}
	for word := range len(theirs) / size {
		cases[fmt.Sprint("altered word ", word)] = []Share{ours, altered(theirs, word, word < 5)}
	}
	for name, shares := range cases {
		_, err := key.Open(sum, 1, here, shares...)
		wantInvalid(t, name, err)
	}
	_, err := key.Open(sum, 0, here, ours, theirs)
	wantInvalid(t, "more votes than ballots", err)
}

// Two proofs with one nonce would give the secret away.
func TestDerivedNoncesDoNotRepeat(t *testing.T) {
	sum := goldenSum()
	a, b := venue.Half(role), venue.Half(here)
	nonces := map[string]bool{}
	proofs := [][]byte{a[:], b[:], venue.Share(sum, here), venue.Share(sum, role), venue.Share(must.Get(sum.Add(sum)), here)}
	for _, proof := range proofs {
		r := reader{data: proof[len(proof)-2*size:]}
		c, z := r.scalar(), r.scalar()
		nonces[string(minus(z, times(c, venue.x)).Encode(nil))] = true
	}
	if len(nonces) != len(proofs) {
		t.Errorf("%d nonces in %d proofs", len(nonces), len(proofs))
	}
}

func TestSumsOfTwoShapesDoNotAdd(t *testing.T) {
	if _, err := must.Get(ParseSum(make([]byte, 2*size))).Add(goldenSum()); err == nil {
		t.Error("added 5 counters to 1")
	}
}

func FuzzSum(f *testing.F) {
	f.Add(goldenSum().Bytes())
	f.Add(make([]byte, 3*size))
	f.Add(bytes.Repeat([]byte{0xff}, 2*size))
	f.Fuzz(func(t *testing.T, data []byte) {
		if sum, err := ParseSum(data); err == nil && !bytes.Equal(sum.Bytes(), data) {
			t.Error("a second encoding")
		}
	})
}

func FuzzShare(f *testing.F) {
	sum, genuine := goldenSum(), golden("share")
	f.Add(genuine)
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, err := Share(data).verify(venue.public, sum, here); (err == nil) != bytes.Equal(data, genuine) {
			t.Errorf("got %v", err)
		}
	})
}

func FuzzHalf(f *testing.F) {
	genuine := Half(golden("half"))
	f.Add(genuine[:])
	f.Fuzz(func(t *testing.T, data []byte) {
		var half Half
		copy(half[:], data)
		if _, err := half.Verify(role); (err == nil) != (half == genuine) {
			t.Errorf("got %v", err)
		}
	})
}
