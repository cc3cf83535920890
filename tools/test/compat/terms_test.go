//go:build compat && unix

package compat

import (
	"fmt"
	"strings"
	"testing"
)

// first is the release that knows only terms of version 1.
func first(t *testing.T) *version {
	t.Parallel()
	return releases[0]
}

func wantAdvice(t *testing.T, what string, err error, phrase string) {
	t.Helper()
	if exitCode(err) != 1 || !strings.Contains(err.Error(), phrase) {
		t.Errorf("%s: got %v, want the exit code 1 and %q", what, err, phrase)
	}
}

// It must not check in, and must not take an estimate for a count.
func TestAnOldGuestIsToldToUpdate(t *testing.T) {
	old, f := first(t), newFleet(t, today)
	v := f.addVenue(5, "--privacy", "standard")
	v.device.run(today)
	g := f.enrol(old)
	wantAdvice(t, "checkin", v.tryCheckIn(old, g), "try updating")
	v.checkIn(today, g)
	v.fill(today)
	f.await(func() error {
		if records := f.staff("venue", "records", v.id); strings.Contains(records, `"raw"`) {
			f.write("records.json", records)
			return nil
		}
		return fmt.Errorf("venue %s has no record yet", v.id)
	})
	_, err := v.ask(old, "stats")
	wantAdvice(t, "stats", err, "pdate")
	verify := []string{"spotr", "verify", "--provider-key", f.staff("key"), "records.json"}
	f.do(today, "", verify...)
	_, err = f.try(old, "", verify...)
	wantAdvice(t, "verify", err, "version 2")
	_, err = f.try(old, g.home, "spotr", "profile", "set", "age=1")
	wantAdvice(t, "a state that has draws", err, "update this program")
}

func TestAnOldDeviceGetsNoNewTerms(t *testing.T) {
	old, f := first(t), newFleet(t, today)
	v := f.addVenue(5)
	v.device.run(old)
	change := func() error {
		_, err := f.try(today, "", "spotr-provider", "venue", "change", "--dir", "provider", v.id, "--privacy", "standard")
		return err
	}
	wantAdvice(t, "venue change", change(), "too old")
	v.checkIn(old, f.enrol(old))
	v.device.run(today)
	f.await(change)

	// One that enrols for a deniable venue must not count anybody exactly.
	v = f.addVenue(5, "--privacy", "standard")
	v.device.run(old)
	g := f.enrol(today)
	v.turnsAway(today, g, 1)
	v.device.run(today)
	f.await(func() error { return v.tryCheckIn(today, g) })
}
