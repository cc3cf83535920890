package suite

import (
	"context"
	"runtime"
)

// Workers bounds how many proofs are checked at once, so that a core stays free
// to time Spoter's rounds.
type Workers chan struct{}

// NewWorkers leaves one core free, where there are two or more.
func NewWorkers() Workers { return make(Workers, max(1, runtime.GOMAXPROCS(0)-1)) }

// Do runs job when a worker is free.
func (w Workers) Do(ctx context.Context, job func() error) error {
	select {
	case w <- struct{}{}:
		defer func() { <-w }()
		return job()
	case <-ctx.Done():
		return ctx.Err()
	}
}
