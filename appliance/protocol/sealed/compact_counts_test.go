package sealed

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/cryptotest"

	"github.com/bwesterb/go-ristretto/edwards25519"
	"pgregory.net/rapid"

	"github.com/spotr-project/spotr/appliance/internal/must"
)

// sumWith encrypts any numbers, one for each position of each chunk in turn.
func sumWith(width int, numbers ...int64) Sum {
	var counters []byte
	for chunk := range slices.Chunk(numbersOf(numbers...), width) {
		r := anyNumber()
		b := statementOf(nil, width).pack([]int{0, 1, 2, 3}[:len(chunk)], chunk, r)
		counters = slices.Concat(counters, scaled(r, plainG).Bytes(), b.Bytes())
	}
	return must.Get(ParseSum(counters))
}

// sumFor is the sum of ballots that have these counts.
func sumFor(shape Shape, width int, counts []uint64) Sum {
	var sent []int64
	for _, buckets := range shape {
		for _, count := range counts[:buckets-1] {
			sent = append(sent, int64(count))
		}
		counts = counts[buckets:]
	}
	return sumWith(width, sent...)
}

func confirmWith(k *Key, counts []uint64, sum Sum, ballots int) error {
	return k.Confirm(counts, sum, ballots, here, venue.Share(sum, here), provider.Share(sum, here))
}

func TestCompactOpeningGivesThePlainCounts(t *testing.T) {
	cryptotest.SetGlobalRandom(t, 4)
	rapid.Check(t, func(t *rapid.T) {
		shape := Shape(rapid.SliceOfN(rapid.IntRange(2, 6), 1, 3).Draw(t, "shape"))
		width := rapid.SampledFrom([]int{2, 4}).Draw(t, "width")
		ballots := rapid.IntRange(0, 70).Draw(t, "ballots")
		want := make([]uint64, shape.buckets())
		for d, buckets := range shape {
			for range ballots {
				want[shape[:d].buckets()+rapid.IntRange(0, buckets-1).Draw(t, "choice")]++
			}
		}
		if got := must.Get(openWith(compactKey(shape, width), sumFor(shape, width, want), ballots)); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

// dearest is the largest group, with each dimension's votes in the upper position
// of a chunk, where the search comes last.
func dearest(width int) (shape Shape, counts []uint64) {
	shape, counts = slices.Repeat(Shape{16}, 8), make([]uint64, 128)
	for d := range shape {
		counts[16*d+width-1-15*d%width] = uint64(mostAt[width])
	}
	return shape, counts
}

func TestTheLargestGroupsOpen(t *testing.T) {
	for width, most := range mostAt {
		opens := func(shape Shape, want []uint64) {
			if got := must.Get(openWith(compactKey(shape, width), sumFor(shape, width, want), most)); !slices.Equal(got, want) {
				t.Errorf("width %d: got %v, want %v", width, got, want)
			}
		}
		opens(dearest(width))
		opens(Shape{2, 2, 2, 2}, slices.Repeat([]uint64{uint64(most), 0}, 4))
		even := slices.Repeat([]uint64{uint64(most / 128)}, 128)
		even[126] += uint64(most % 128)
		opens(Shape{128}, even)
	}
}

func TestADishonestSumDoesNotOpen(t *testing.T) {
	k := compactKey(goldenShape, 4)
	for name, c := range map[string]struct {
		sum     Sum
		ballots int
		want    string
	}{
		"a count above n":              {sumWith(4, 6, 0, 0, 0, 0), 5, "counter 1 is no sum"},
		"a negative count":             {sumWith(4, 2, 0, -1, 0, 0), 5, "counter 1 is no sum"},
		"the negative of a sum":        {sumWith(4, -2, -1, 0, 0, 0), 5, "not the decryption"},
		"an unused lower position":     {sumWith(4, 1, 0, 0, 0, 1, 1), 5, "not the decryption"},
		"an unused upper position":     {sumWith(4, 1, 0, 0, 0, 1, 0, 1), 5, "counter 2 is no sum"},
		"n too low":                    {sumWith(4, 2, 2, 2, 0, 0), 5, "counter 1 takes a dimension past"},
		"n too low, across chunks":     {sumWith(4, 0, 0, 0, 3, 3), 5, "counter 2 takes a dimension past"},
		"n beyond what the key allows": {sumWith(4, 1, 0, 0, 0, 0), 129, "the key allows 128"},
		"a negative n":                 {sumWith(4, 0, 0, 0, 0, 0), -1, "the key allows 128"},
		"a counter too few":            {sumWith(4, 1, 0, 0, 0), 5, "1 counters"},
		"a counter too many":           {sumWith(4, make([]int64, 9)...), 5, "3 counters"},
	} {
		_, err := openWith(k, c.sum, c.ballots)
		if wantInvalid(t, name, err); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
}

func TestConfirm(t *testing.T) {
	k, counts := compactKey(goldenShape, 4), []uint64{1, 2, 0, 2, 0, 4, 1}
	sum := sumFor(goldenShape, 4, counts)
	if err := confirmWith(k, counts, sum, 5); err != nil {
		t.Error(err)
	}
	for name, err := range map[string]error{
		"a moved vote":             confirmWith(k, []uint64{2, 1, 0, 2, 0, 4, 1}, sum, 5),
		"one moved to the last":    confirmWith(k, []uint64{1, 2, 0, 2, 0, 3, 2}, sum, 5),
		"a wrong last count":       confirmWith(k, []uint64{1, 2, 0, 2, 0, 4, 0}, sum, 5),
		"a wrong n":                confirmWith(k, counts, sum, 6),
		"a last count that wraps":  confirmWith(k, []uint64{2, 2, 2, math.MaxUint64, 0, 4, 1}, sumWith(4, 2, 2, 2, 0, 4), 5),
		"a vote in an unused spot": confirmWith(k, counts, sumWith(4, 1, 2, 0, 0, 4, 1), 5),
		"a count too many":         confirmWith(k, append(slices.Clone(counts), 0), sum, 5),
		"no counts":                confirmWith(k, nil, sum, 5),
		"no counters":              confirmWith(k, counts, Sum{}, 5),
		"one share":                k.Confirm(counts, sum, 5, here, venue.Share(sum, here)),
		"a plain key's moved vote": confirmWith(key, []uint64{1, 0, 0, 0, 1}, goldenSum(), 1),
	} {
		wantInvalid(t, name, err)
	}
	if err := confirmWith(key, []uint64{0, 1, 0, 0, 1}, goldenSum(), 1); err != nil {
		t.Errorf("a plain key: %v", err)
	}
}

func TestACompactKeyOfManyHalves(t *testing.T) {
	var (
		secrets []*Secret
		halves  []VerifiedHalf
		shares  []Share
	)
	for i := range 100 {
		secrets = append(secrets, NewSecret([32]byte{byte(i)}))
		halves = append(halves, verified(secrets[i]))
	}
	k := must.Get(must.Get(Join(halves...)).Compact(Shape{3}, len(halves)))
	sum := must.Get(k.Verify(Shape{3}, must.Get(k.Cast(Shape{3}, []int{1}, here)), here))
	for _, s := range secrets {
		shares = append(shares, s.Share(sum, here))
	}
	if got := must.Get(k.Open(sum, 1, here, shares...)); !slices.Equal(got, []uint64{0, 1, 0}) {
		t.Errorf("got %v", got)
	}
}

func TestAnElementHasOneMark(t *testing.T) {
	var two, four edwards25519.ExtendedPoint
	p := onCurve(key.sum)
	two.Double(four.SetTorsion3())
	points := []edwards25519.ExtendedPoint{p, p, p, p, onCurve(generator())}
	points[1].Add(&p, &two)
	points[2].Add(&p, &four)
	points[3].Sub(&p, &four)
	marks := make([]mark, len(points))
	markAll(marks, points)
	if len(slices.Compact(slices.Clone(marks[:4]))) != 1 || marks[4] == marks[0] {
		t.Errorf("got %x", marks)
	}
}

func BenchmarkOpenDearest(b *testing.B) {
	for _, width := range []int{4, 2} {
		b.Run(fmt.Sprint("width=", width), func(b *testing.B) {
			shape, counts := dearest(width)
			k, sum := compactKey(shape, width), sumFor(shape, width, counts)
			shares := []Share{venue.Share(sum, here), provider.Share(sum, here)}
			for b.Loop() {
				must.Get(k.Open(sum, mostAt[width], here, shares...))
			}
		})
	}
}
