// Package timekeeper tells the time on a device that has no clock battery.
//
// It never reads the system's date. Time is the last moment known to have
// passed, plus what the monotonic clock has counted since. That moment is either
// the provider's signed time, which makes the result trusted, or the floor that
// was on disk at start, which makes it a lower bound.
package timekeeper

import (
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/hal"
	"github.com/spotr-project/spotr/hal/durable"
)

const (
	// Tolerance is how far a guest's clock may be from the venue's.
	Tolerance = 5 * time.Minute
	// saveEvery spares the SD card; a floor this stale is still a floor.
	saveEvery = time.Hour
)

// Keeper is safe for concurrent use.
type Keeper struct {
	clock hal.Clock
	path  string
	saved time.Time // touched by Save alone

	mu      sync.Mutex
	known   time.Time
	reading time.Time // of clock, when the time was known
	trusted bool
}

// Load starts from the floor in dir. With none, or a damaged one, that is 1970.
func Load(dir string, clock hal.Clock) *Keeper {
	k := &Keeper{clock: clock, path: filepath.Join(dir, "time-floor"), known: time.Unix(0, 0), reading: clock.Now()}
	if text, err := os.ReadFile(k.path); err == nil {
		if floor, err := time.Parse(time.RFC3339, strings.TrimSpace(string(text))); err == nil && floor.After(k.known) {
			k.known = floor
		}
	}
	k.saved = k.known
	return k
}

// Read returns the time, and whether it is trusted or only a lower bound.
func (k *Keeper) Read() (now time.Time, trusted bool) {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.known.Add(k.clock.Now().Sub(k.reading)), k.trusted
}

// Now returns the time, trusted or not.
func (k *Keeper) Now() time.Time {
	now, _ := k.Read()
	return now
}

// Trust sets the time to the provider's. It may move back, so a floor that was
// once set wrongly does not last.
func (k *Keeper) Trust(now time.Time) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.known, k.reading, k.trusted = now, k.clock.Now(), true
}

// Save writes the floor if it has moved enough, or into another of the venue's days.
// Only one goroutine may call it.
func (k *Keeper) Save(start pass.DayStart) error {
	now := k.Now()
	if !now.Before(k.saved) && now.Sub(k.saved) < saveEvery && start.DayOf(now) == start.DayOf(k.saved) {
		return nil
	}
	if err := durable.WriteFile(k.path, []byte(now.UTC().Format(time.RFC3339)+"\n")); err != nil {
		return err
	}
	k.saved = now
	return nil
}

// Earliest returns the first day that a guest may still claim.
func (k *Keeper) Earliest(start pass.DayStart) pass.Day {
	return start.DayOf(k.Now().Add(-Tolerance))
}

// Accepts reports whether it could be this day at a venue whose days begin at
// start. A guest's claim never moves the clock.
func (k *Keeper) Accepts(day pass.Day, start pass.DayStart) bool {
	now, trusted := k.Read()
	return day >= k.Earliest(start) && (!trusted || day <= start.DayOf(now.Add(Tolerance)))
}
