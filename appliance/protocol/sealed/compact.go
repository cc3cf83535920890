package sealed

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/spotr-project/spotr/appliance/protocol/internal/comb"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A chunk is the buckets that share a ciphertext. Opening one takes about
// ballots^(width/2) steps, so only small groups get the wide chunks.
const (
	wide, mostWide     = 4, 128
	narrow, mostNarrow = 2, mostWide * mostWide
)

// A layout places the buckets of one shape in chunks. A dimension's last bucket
// is in none, since it follows from the others.
type layout struct {
	shape   Shape
	width   int
	ballots int // the most in one sum
	// chunks hold the places, in the whole ballot, of the buckets that are sent.
	chunks [][]int
}

// Compact returns the same key for compact ballots of one shape, of which a sum
// holds at most so many. That number sets the format: up to 128, four buckets
// share a ciphertext, and above that two. The new key refuses any other shape.
func (k *Key) Compact(shape Shape, ballots int) (*Key, error) {
	if len(shape) == 0 || slices.Min(shape) < 2 {
		return nil, errors.New("a compact ballot needs a dimension, and two or more buckets in each")
	}
	if ballots < 1 || ballots > mostNarrow {
		return nil, fmt.Errorf("a sum of compact ballots holds 1 to %d, not %d", mostNarrow, ballots)
	}
	l := &layout{shape: slices.Clone(shape), width: wide, ballots: ballots}
	if ballots > mostWide {
		l.width = narrow
	}
	var sent []int
	first := 0
	for _, buckets := range shape {
		for i := range buckets - 1 {
			sent = append(sent, first+i)
		}
		first += buckets
	}
	l.chunks = slices.Collect(slices.Chunk(sent, l.width))
	compact := *k
	compact.layout = l
	return &compact, nil
}

func (l *layout) checkShape(shape Shape) error {
	if !slices.Equal(shape, l.shape) {
		return fmt.Errorf("the key is for ballots of shape %v, not %v", l.shape, shape)
	}
	return nil
}

// terms is the number of points in a ballot, all of which precede its scalars.
func (l *layout) terms() int { return 4*len(l.chunks) + 2 }

func (l *layout) ballotSize() int {
	return (l.terms() + l.shape.buckets() - len(l.shape) + len(l.chunks) + 1) * size
}

// complete takes a value for each bucket, and sets each dimension's last so that
// the dimension sums to total.
func (l *layout) complete(values []*scalar, total *scalar) {
	for _, buckets := range l.shape {
		last := total
		for _, v := range values[:buckets-1] {
			last = minus(last, v)
		}
		values[buckets-1], values = last, values[buckets:]
	}
}

// newBase returns a point that is hashed from its name, so that nobody knows a
// relation between it and any other.
func newBase(name string) func() *point {
	return sync.OnceValue(func() *point {
		uniform := wire.WideHash("sealed/compact/base", []byte(name))
		return newPoint().FromUniformBytes(uniform[:])
	})
}

var (
	// baseH carries the vote at each position of a chunk.
	baseH = [wide]func() *point{newBase("H1"), newBase("H2"), newBase("H3"), newBase("H4")}
	// baseJ blinds T₁ and T₀.
	baseJ  = newBase("J")
	tableJ = sync.OnceValue(func() *comb.Table[point] { return group.Table(*baseJ()) })
)
