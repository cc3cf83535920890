package world

import (
	"sync/atomic"
	"time"
)

// A Clock is one party's. Its zero value is right. It is safe for concurrent use.
type Clock struct{ skew atomic.Int64 }

// Skew sets how far the clock is ahead of the true time.
func (c *Clock) Skew(d time.Duration) { c.skew.Store(int64(d)) }

// Now implements hal.Clock.
func (c *Clock) Now() time.Time { return time.Now().Add(time.Duration(c.skew.Load())) }
