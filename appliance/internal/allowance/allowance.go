// Package allowance rations what a device does that shows the provider whether
// guests have come. Each such act is harmless once, and would time a visit if the
// provider could have it repeated at will.
//
// Allowances grow on the monotonic clock, since the provider sets the date. They are
// full at each start, unless an update caused it, since the provider sends those too.
package allowance

import (
	"log/slog"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/hal"
	"github.com/spotr-project/spotr/hal/durable"
)

const (
	// Every is how long an allowance takes to grow by one.
	Every = 24 * time.Hour
	// Burst is how many acts of a kind can be saved up. Samples cannot be.
	Burst = 2
)

// state is what the file holds. Each act adds Every to its debt, which time pays off.
type state struct {
	NewCycles time.Duration `cbor:"1,keyasint"`
	Waits     time.Duration `cbor:"2,keyasint"`
	Samples   time.Duration `cbor:"3,keyasint"`
	// Cycle and Quarters are the last sample.
	Cycle    card.CycleID `cbor:"4,keyasint"`
	Quarters int          `cbor:"5,keyasint"`
}

// Set is a device's allowances. It is safe for concurrent use.
type Set struct {
	clock hal.Clock
	path  string
	log   *slog.Logger

	mu      sync.Mutex
	state   state
	reading time.Time // of clock, when state was true
}

// New returns full allowances, which are kept in dir as they are used.
func New(dir string, clock hal.Clock, log *slog.Logger) *Set {
	return &Set{clock: clock, path: filepath.Join(dir, "allowance"), log: log, reading: clock.Now()}
}

// Resume carries on from the last run's allowances, if they can be read.
func (s *Set) Resume() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if data, err := os.ReadFile(s.path); err == nil {
		if last, err := wire.DecodeExtensible[state](data); err == nil {
			s.state = last
		}
	}
}

// NewCycle reports whether the open cycle may give way to new terms now, and counts it
// if so. That shows that it was empty, or how many guests it had.
func (s *Set) NewCycle() bool { return s.take(&s.state.NewCycles, Burst, func() {}) }

// Wait reports whether a reboot may wait for guests to leave, and counts it if so. The
// delay shows that somebody was there.
func (s *Set) Wait() bool { return s.take(&s.state.Waits, Burst, func() {}) }

// Sample notes how full the open cycle is, unless the last sample is too recent.
func (s *Set) Sample(open card.CycleID, quarters int) {
	s.take(&s.state.Samples, 1, func() { s.state.Cycle, s.state.Quarters = open, quarters })
}

// Quarters returns the last sample if it was of this cycle, and otherwise 0.
func (s *Set) Quarters(open card.CycleID) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.state.Cycle != open {
		return 0
	}
	return s.state.Quarters
}

func (s *Set) take(debt *time.Duration, burst int, taken func()) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := s.clock.Now()
	passed := max(now.Sub(s.reading), 0)
	s.reading = now
	for _, d := range []*time.Duration{&s.state.NewCycles, &s.state.Waits, &s.state.Samples} {
		*d = max(min(*d, Burst*Every)-passed, 0) // A damaged file cannot hold a device for long.
	}
	if *debt > time.Duration(burst-1)*Every {
		return false
	}
	*debt += Every
	taken()
	if err := durable.WriteFile(s.path, wire.Encode(s.state)); err != nil {
		s.log.Warn("cannot save the allowances", "err", err) // A full card must not stop the device.
	}
	return true
}
