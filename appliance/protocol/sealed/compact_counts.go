package sealed

import (
	"encoding/binary"
	"fmt"
)

// The functions here take a decrypted sum of compact ballots, which is
// Σ countᵢ·Hᵢ for each chunk. Totals are public, so none takes constant time.

var errCounts = fmt.Errorf("%w: the counts are not the decryption of the sum", ErrInvalid)

func (l *layout) checkSum(plain []point, ballots int) error {
	if len(plain) != len(l.chunks) {
		return fmt.Errorf("%w: %d counters, expected %d", ErrInvalid, len(plain), len(l.chunks))
	}
	if ballots < 0 || ballots > l.ballots {
		return fmt.Errorf("%w: a sum of %d ballots, where the key allows %d", ErrInvalid, ballots, l.ballots)
	}
	return nil
}

// confirm checks counts with no search. A chunk's unused positions get no term,
// so they must hold 0.
func (l *layout) confirm(plain []point, ballots int, counts []uint64) error {
	if err := l.checkSum(plain, ballots); err != nil {
		return err
	}
	if len(counts) != l.shape.buckets() {
		return fmt.Errorf("%w: there are %d for %d buckets", errCounts, len(counts), l.shape.buckets())
	}
	rest := counts
	for d, buckets := range l.shape {
		var total uint64
		for _, count := range rest[:buckets] {
			if count > uint64(ballots) { // or a huge count could wrap around, and act as a negative one
				return fmt.Errorf("%w: dimension %d has a count of %d, with %d ballots", errCounts, d+1, count, ballots)
			}
			total += count
		}
		if total != uint64(ballots) {
			return fmt.Errorf("%w: those of dimension %d sum to %d, with %d ballots", errCounts, d+1, total, ballots)
		}
		rest = rest[buckets:]
	}
	for n, chunk := range l.chunks {
		scalars, points := make([]*scalar, len(chunk)), make([]*point, len(chunk))
		for position, i := range chunk {
			var number [64]byte
			binary.LittleEndian.PutUint64(number[:], counts[i])
			scalars[position], points[position] = newScalar().FromUniformBytes(number[:]), baseH[position]()
		}
		if newPoint().VarTimeMultiScalarMult(scalars, points).Equal(&plain[n]) != 1 {
			return errCounts
		}
	}
	return nil
}

// open finds the counts. A chunk costs steps in proportion to its counts, and the
// search ends at the first chunk that has none or overfills a dimension. So a
// dishonest sum costs at most one chunk more than the dearest honest one.
func (l *layout) open(plain []point, ballots int) ([]uint64, error) {
	if err := l.checkSum(plain, ballots); err != nil {
		return nil, err
	}
	// A dimension's last bucket starts with every ballot, and gives them to the others.
	counts := make([]uint64, l.shape.buckets())
	var lastOf []int
	for _, buckets := range l.shape {
		last := len(lastOf) + buckets - 1
		counts[last] = uint64(ballots)
		for range buckets {
			lastOf = append(lastOf, last)
		}
	}
	s := newSearch(l.width, ballots)
	for n, chunk := range l.chunks {
		found, ok := s.find(&plain[n], len(chunk))
		if !ok {
			return nil, fmt.Errorf("%w: counter %d is no sum of %d ballots", ErrInvalid, n+1, ballots)
		}
		for position, i := range chunk {
			if found[position] > counts[lastOf[i]] {
				return nil, fmt.Errorf("%w: counter %d takes a dimension past %d ballots", ErrInvalid, n+1, ballots)
			}
			counts[i] = found[position]
			counts[lastOf[i]] -= counts[i]
		}
	}
	if err := l.confirm(plain, ballots, counts); err != nil {
		return nil, err
	}
	return counts, nil
}
