package hotspot

import (
	"errors"
	"time"
)

const (
	strikesPerRung = 3
	steadyAfter    = 2 * time.Minute  // up for this long, earlier faults are forgotten
	rebootAfter    = 10 * time.Minute // so reboots are at least this far apart
	reloadEvery    = 10 * time.Minute
	reloadTime     = 20 * time.Second
	longestWait    = 30 * time.Second
)

// A radioFault is a failure that a new driver or a reboot might cure.
type radioFault struct{ error }

func (f radioFault) Unwrap() error { return f.error }

// A ladder is how far the rescue of a radio has gone.
type ladder struct {
	began    time.Time
	worked   bool // these settings have run on this board since began
	failures int  // of any kind, since the hotspot was last steady
	strikes  int  // the radioFaults among them
	reloaded time.Time
	rebooted time.Time
}

func (l *ladder) steady() { *l = ladder{began: l.began, worked: true} }

// rescue answers a failure, and returns how long to wait before the next start. It
// reboots only a board whose hotspot has worked, so a lasting cause gets one reboot.
func (h *Hotspot) rescue(cause error) time.Duration {
	l := &h.ladder
	if l.failures++; l.failures >= strikesPerRung && h.onAdapter {
		h.adapterFailed = true // Check-ins matter more than room for guests.
	}
	wait := min(time.Second<<min(l.failures-1, 5), longestWait)
	h.opts.Log.Warn("the hotspot is down", "err", cause, "failures", l.failures)
	if !errors.As(cause, new(radioFault)) {
		return wait
	}
	if l.strikes++; l.strikes%strikesPerRung != 0 {
		return wait
	}
	var err error
	switch {
	case l.strikes > strikesPerRung && l.worked && time.Since(l.began) >= rebootAfter && time.Since(l.rebooted) >= rebootAfter:
		h.opts.Log.Error("rebooting to recover the radio")
		l.rebooted, err = time.Now(), h.opts.Rescue.Reboot()
	case time.Since(l.reloaded) >= reloadEvery:
		h.opts.Log.Warn("reloading the Wi-Fi driver")
		l.reloaded, err = time.Now(), h.opts.Rescue.ReloadRadio()
	}
	if err != nil {
		h.opts.Log.Error("the radio could not be rescued", "err", err)
	}
	return max(wait, reloadTime)
}
