// Package recent remembers the last few results of a costly function of public values.
package recent

import "sync/atomic"

// Size is how many results a Ring holds.
const Size = 16

// A Ring forgets its oldest result first. Its zero value is ready, and it is safe
// for concurrent use.
type Ring[K comparable, V any] struct {
	slots [Size]atomic.Pointer[entry[K, V]]
	next  atomic.Uint32
}

type entry[K comparable, V any] struct {
	key   K
	value V
}

// Try returns the result for key, and calls compute if the ring has none. That must
// depend on key alone. A failure is not remembered.
func (r *Ring[K, V]) Try(key K, compute func(K) (V, error)) (V, error) {
	for i := range r.slots {
		if e := r.slots[i].Load(); e != nil && e.key == key {
			return e.value, nil
		}
	}
	value, err := compute(key)
	if err == nil {
		r.slots[r.next.Add(1)%Size].Store(&entry[K, V]{key, value})
	}
	return value, err
}

// Get is Try for a function that cannot fail.
func (r *Ring[K, V]) Get(key K, compute func() V) V {
	value, _ := r.Try(key, func(K) (V, error) { return compute(), nil })
	return value
}
