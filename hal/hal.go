// Package hal is the appliance's hardware, behind narrow interfaces. Package pi
// is a real board, package fake is a laptop's, and package radio is the Wi-Fi.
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

// An LED is lit or dark.
type LED interface {
	Set(lit bool) error
}

// A Button is read by polling.
type Button interface {
	Pressed() bool
}

// OnBoard is the name of the LED on the board itself.
const OnBoard = "on-board"

// Pins finds LEDs and buttons by name: OnBoard, or a line such as GPIO17.
type Pins interface {
	LED(name string) (LED, error)
	Button(name string) (Button, error)
}

// A Supervisor is the system that the daemon runs under. It does what the daemon
// has no privilege for.
type Supervisor interface {
	// Ready says that start-up is over.
	Ready() error
	// Alive must be called more often than Patience, or the daemon is restarted.
	Alive(status string) error
	// Patience is zero if nobody is watching.
	Patience() time.Duration
	ReloadRadio() error
	Reboot() error
	SetClock(now time.Time) error
}

// A Board is everything but the radio.
type Board interface {
	Pins
	Supervisor
}
