package schema

import (
	"errors"
	"fmt"
	"math"
)

// A Histogram holds totals over opened groups. Its JSON form is what the
// command line prints.
type Histogram struct {
	Guests     int      `json:"guests"`
	Pending    int      `json:"pending"` // check-ins not yet opened, and so not in Guests
	Dimensions []Counts `json:"dimensions"`
	// Estimated says that replies were deniable, so that every bucket has an Estimate.
	Estimated bool `json:"estimated,omitempty"`
}

// Counts holds one dimension's buckets in schema order, "no answer" last.
type Counts struct {
	Name    string   `json:"name"`
	Buckets []Bucket `json:"buckets"`
}

// A Bucket is the number of guests who gave one answer.
type Bucket struct {
	Label string `json:"label"`
	Count int    `json:"count"`
	// Estimate is nil if Count is exact.
	*Estimate
}

// An Estimate says how a bucket's count came from deniable replies, and how sure it is.
type Estimate struct {
	// Raw is how many ballots named the bucket.
	Raw int `json:"raw"`
	// Unbiased is right on average, and so may be negative.
	Unbiased float64 `json:"unbiased"`
	// Low and High bound the 95% interval.
	Low  int `json:"low"`
	High int `json:"high"`
}

// maxCount keeps a histogram the same on 32-bit and 64-bit machines.
const maxCount = math.MaxInt32

// Histogram labels counts, which hold every bucket of s in order; nil stands
// for all zeros. Each dimension must sum to guests.
func (s Schema) Histogram(counts []uint64, guests, pending int) (Histogram, error) {
	if counts == nil {
		counts = make([]uint64, s.Buckets())
	}
	if len(counts) != s.Buckets() {
		return Histogram{}, fmt.Errorf("got %d counts for a schema of %d buckets", len(counts), s.Buckets())
	}
	h := Histogram{Guests: guests, Pending: pending}
	for _, d := range s.Dimensions {
		c := Counts{Name: d.Name}
		for _, label := range d.Labels() {
			n := counts[0]
			if n > maxCount {
				return Histogram{}, fmt.Errorf("dimension %s: the count %d is too large", quote(d.Name), n)
			}
			c.Buckets = append(c.Buckets, Bucket{Label: label, Count: int(n)})
			counts = counts[1:]
		}
		h.Dimensions = append(h.Dimensions, c)
	}
	if err := h.Validate(); err != nil {
		return Histogram{}, err
	}
	return h, nil
}

// Validate reports whether h keeps to a schema's limits, is safe to print, and
// counts every guest once in each dimension. It does not show that the counts
// are true; a record does.
func (h Histogram) Validate() error {
	if min(h.Guests, h.Pending) < 0 || max(h.Guests, h.Pending) > maxCount {
		return fmt.Errorf("the histogram claims %d guests and %d pending", h.Guests, h.Pending)
	}
	if n := len(h.Dimensions); n == 0 || n > MaxDimensions {
		return fmt.Errorf("the histogram has %d dimensions, not 1 to %d", n, MaxDimensions)
	}
	buckets := 0
	for i, c := range h.Dimensions {
		if buckets += len(c.Buckets); buckets > MaxBuckets {
			return fmt.Errorf("the histogram has more than %d buckets", MaxBuckets)
		}
		if err := checkName(c.Name); err != nil {
			return fmt.Errorf("histogram dimension %d: the name %w", i+1, err)
		}
		if err := c.validate(h.Guests, h.Estimated); err != nil {
			return fmt.Errorf("histogram dimension %q: %w", c.Name, err)
		}
	}
	return nil
}

func (c Counts) validate(guests int, estimated bool) error {
	if len(c.Buckets) < 2 || c.Buckets[len(c.Buckets)-1].Label != NoAnswer {
		return errors.New(`it needs at least two buckets, with "no answer" last`)
	}
	var sum int64
	for i, b := range c.Buckets {
		if err := checkLabel(b.Label, MaxValueLength); err != nil {
			return fmt.Errorf("label %d %w", i+1, err)
		}
		if b.Count < 0 || b.Count > guests {
			return fmt.Errorf("%q counts %d of %d guests", b.Label, b.Count, guests)
		}
		if e := b.Estimate; (e != nil) != estimated {
			return fmt.Errorf("%q and its histogram disagree on whether it is an estimate", b.Label)
		} else if estimated && (min(e.Raw, e.Low) < 0 || max(e.Raw, e.High) > guests || e.Low > b.Count || e.High < b.Count) {
			return fmt.Errorf("%q has an impossible estimate", b.Label)
		}
		sum += int64(b.Count)
	}
	if sum != int64(guests) {
		return fmt.Errorf("its counts sum to %d, but there are %d guests", sum, guests)
	}
	return nil
}
