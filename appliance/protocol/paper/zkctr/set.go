package zkctr

import (
	"crypto/subtle"
	"fmt"

	"github.com/spotr-project/spotr/appliance/protocol/paper/benaloh"
)

// A Set is the paper's C: for each bucket, in schema order, the ciphertext of its
// count and then that of its index. Factors come in the same layout.
type Set []benaloh.Number

// A Layout is a key, and the number of buckets in each dimension.
type Layout struct {
	Key   *benaloh.Key
	Shape []int
}

// Buckets is the paper's B, over all dimensions.
func (l Layout) Buckets() (n int) {
	for _, size := range l.Shape {
		n += size
	}
	return n
}

// Initial is Setup's C₀: counts of 0, and indexes from 1 in each dimension.
func (l Layout) Initial() Set {
	var set Set
	for _, size := range l.Shape {
		for index := range size {
			set = append(set, l.Key.Encrypt(0, l.Key.Random()), l.Key.Encrypt(uint32(index+1), l.Key.Random()))
		}
	}
	return set
}

// Encode returns the set's 2BN bits.
func (l Layout) Encode(set Set) []byte {
	return l.Key.Append(make([]byte, 0, len(set)*l.Key.Size()), set...)
}

// Decode reads a set, all of whose numbers must be units.
func (l Layout) Decode(data []byte) (Set, error) { return l.Key.Decode(data, 2*l.Buckets()) }

// A Witness is what a guest knows about one step of the chain.
type Witness struct {
	choices []int
	factors Set // the paper's v and v′
}

// Increment is the guest's part of CheckIn: it adds one to the chosen bucket of
// each dimension, and re-encrypts everything.
func (l Layout) Increment(before Set, choices []int) (Set, Witness, error) {
	if len(choices) != len(l.Shape) || len(before) != 2*l.Buckets() {
		return nil, Witness{}, fmt.Errorf("%d choices and %d counters do not fit the schema", len(choices), len(before)/2)
	}
	for d, size := range l.Shape {
		if choices[d] < 0 || choices[d] >= size {
			return nil, Witness{}, fmt.Errorf("dimension %d has no such bucket", d+1)
		}
	}
	w := Witness{choices: choices, factors: l.random()}
	return l.reencrypt(l.grow(before, choices), w.factors), w, nil
}

// grow multiplies one count in each dimension by y, touching all alike.
func (l Layout) grow(set Set, at []int) Set {
	grown := make(Set, 0, len(set))
	for d, size := range l.Shape {
		for i := range size {
			count, index := set[len(grown)], set[len(grown)+1]
			grown = append(grown, l.Key.Add(count, subtle.ConstantTimeEq(int32(i), int32(at[d]))), index)
		}
	}
	return grown
}

func (l Layout) random() Set {
	set := make(Set, 2*l.Buckets())
	for i := range set {
		set[i] = l.Key.Random()
	}
	return set
}

func (l Layout) reencrypt(set, factors Set) Set { return zip(l.Key.Reencrypt, set, factors) }

func zip(f func(a, b benaloh.Number) benaloh.Number, a, b Set) Set {
	out := make(Set, len(a))
	for i := range out {
		out[i] = f(a[i], b[i])
	}
	return out
}

// permute applies π, which gives each bucket its new place within its dimension.
func (l Layout) permute(set Set, places []byte) Set {
	out := make(Set, len(set))
	first := 0
	for _, size := range l.Shape {
		for i := first; i < first+size; i++ {
			copy(out[2*(first+int(places[i])):], set[2*i:2*i+2])
		}
		first += size
	}
	return out
}
