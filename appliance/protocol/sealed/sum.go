package sealed

import "fmt"

type ciphertext struct{ a, b *point }

// A Sum is a counter set: one ciphertext per bucket, or per chunk if the ballots
// are compact. The zero Sum is empty, and a Sum of any shape can be added to it.
type Sum struct{ buckets []ciphertext }

// ParseSum is the inverse of Sum.Bytes. It says nothing about what was summed.
func ParseSum(data []byte) (Sum, error) {
	if len(data)%(2*size) != 0 {
		return Sum{}, fmt.Errorf("counter set: %w: %d bytes is no whole number of ciphertexts", ErrInvalid, len(data))
	}
	r := reader{data: data}
	sum := readSum(&r, len(data)/(2*size))
	if r.err != nil {
		return Sum{}, fmt.Errorf("counter set: %w", r.err)
	}
	return sum, nil
}

func readSum(r *reader, buckets int) Sum {
	sum := Sum{make([]ciphertext, buckets)}
	for i := range sum.buckets {
		sum.buckets[i] = ciphertext{r.point(), r.point()}
	}
	return sum
}

// Bytes is A, B for each ciphertext.
func (s Sum) Bytes() []byte {
	out := make([]byte, 0, 2*size*len(s.buckets))
	for _, c := range s.buckets {
		out = c.b.Encode(c.a.Encode(out))
	}
	return out
}

// Add returns the encryption of the bucket-wise total of s and votes.
func (s Sum) Add(votes Sum) (Sum, error) {
	if len(s.buckets) == 0 {
		return votes, nil
	}
	if len(s.buckets) != len(votes.buckets) {
		return Sum{}, fmt.Errorf("cannot add %d counters to %d", len(votes.buckets), len(s.buckets))
	}
	total := Sum{make([]ciphertext, len(s.buckets))}
	for i, c := range s.buckets {
		v := votes.buckets[i]
		total.buckets[i] = ciphertext{newPoint().Add(c.a, v.a), newPoint().Add(c.b, v.b)}
	}
	return total, nil
}
