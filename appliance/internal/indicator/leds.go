// Package indicator is how an appliance with no screen talks to people: LEDs, a
// status file and a button.
package indicator

import (
	"context"
	"errors"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/health"
	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/hal"
)

const tick = 100 * time.Millisecond

// A pattern is how many ticks the LED is lit, then dark, then lit, and so on.
type pattern []int

// Ready has no pattern: its LED is steady.
var patterns = map[health.State]pattern{
	health.Starting:   {1, 1},
	health.NeedsSetup: {2, 2, 2, 14},
	health.Offline:    {18, 2},
	health.Fault:      {10, 10},
}

var checkIn = pattern{1, 1, 1, 1, 1, 1}

// LEDs shows a health model. A broken LED is reported to it, and stops nothing.
type LEDs struct {
	model         *health.Model
	status, fault []hal.LED
	checkIns      chan struct{}
}

// NewLEDs finds the on-board LED and those that the settings name. It returns
// usable LEDs even with an error.
func NewLEDs(pins hal.Pins, wired setup.LEDs, model *health.Model) (*LEDs, error) {
	l := &LEDs{model: model, checkIns: make(chan struct{}, 1)}
	add := func(to *[]hal.LED, name string) error {
		if name == "" {
			return nil
		}
		led, err := pins.LED(name)
		if err == nil {
			*to = append(*to, led)
		}
		return err
	}
	err := errors.Join(add(&l.status, wired.Status), add(&l.fault, wired.Fault))
	// A board with no LED of its own is no problem if one is wired to it.
	if onBoard := add(&l.status, hal.OnBoard); len(l.status) == 0 {
		err = errors.Join(err, onBoard)
	}
	return l, err
}

// CheckIn winks. It never blocks.
func (l *LEDs) CheckIn() {
	select {
	case l.checkIns <- struct{}{}:
	default:
	}
}

// Run drives the LEDs until ctx ends, and leaves them dark.
func (l *LEDs) Run(ctx context.Context) {
	defer l.set(l.status, false)
	defer l.set(l.fault, false)
	for ctx.Err() == nil {
		report, changed := l.model.Report()
		l.set(l.fault, report.State >= health.NeedsSetup)
		if l.play(ctx, patterns[report.State], changed, l.checkIns) {
			l.play(ctx, checkIn, nil, nil)
		}
	}
}

// play shows a pattern once, or a steady light for no pattern, and reports
// whether a check-in cut it short.
func (l *LEDs) play(ctx context.Context, p pattern, changed, checkIns <-chan struct{}) bool {
	for step := 0; step == 0 || step < len(p); step++ {
		l.set(l.status, step%2 == 0)
		var over <-chan time.Time
		if p != nil {
			over = time.After(time.Duration(p[step]) * tick)
		}
		select {
		case <-over:
		case <-checkIns:
			return true
		case <-changed:
			return false
		case <-ctx.Done():
			return false
		}
	}
	return false
}

func (l *LEDs) set(leds []hal.LED, lit bool) {
	for _, led := range leds {
		if err := led.Set(lit); err != nil {
			l.model.Set(health.BadPin, err)
		}
	}
}
