// Package hal is the appliance's hardware, behind narrow interfaces.
package hal

import "time"

// A Clock measures time that passes. A Pi has no battery-backed clock, so only
// the difference between two readings means anything.
type Clock interface {
	Now() time.Time
}

// SystemClock is the operating system's monotonic clock.
type SystemClock struct{}

// Now implements Clock.
func (SystemClock) Now() time.Time { return time.Now() }
