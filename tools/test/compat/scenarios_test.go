//go:build compat && unix

package compat

import (
	"fmt"
	"strings"
	"testing"
)

var paperSuite = []string{"--suite", "paper", "--rounds", "20"}

// TestUpgrade begins a group on a release, and finishes it while the provider,
// the device and the guests are upgraded one at a time.
func TestUpgrade(t *testing.T) {
	eachRelease(t, func(t *testing.T, release *version) {
		run := func(suite, order string, flags ...string) {
			t.Run(suite+"/"+order, func(t *testing.T) {
				t.Parallel()
				upgrade(t, release, strings.Split(order, ","), flags)
			})
		}
		for _, order := range []string{
			"provider,device,guest", "provider,guest,device",
			"device,provider,guest", "device,guest,provider",
			"guest,provider,device", "guest,device,provider",
		} {
			run("sealed", order)
		}
		run("paper", "provider,device,guest", paperSuite...)
	})
}

func upgrade(t *testing.T, release *version, order, flags []string) {
	f := newFleet(t, release)
	v := f.addVenue(2+2*len(order), flags...) // two guests at each stage
	v.device.run(release)
	v.fill(release) // so that there is a record to carry over

	first := f.enrol(release)
	var regulars, twins []guest
	for range order {
		regulars, twins = append(regulars, f.enrol(release)), append(twins, f.copyOf(first))
	}
	v.checkTotals(release)
	v.checkIn(release, first)
	v.checkIn(release, f.enrol(release))

	spotr := release
	for i, part := range order {
		t.Log("upgrading the", part)
		switch part {
		case "provider":
			f.provider.run(today)
		case "device":
			v.device.run(today)
		case "guest":
			spotr = today
		}
		v.turnsAway(spotr, first, exitAlreadyCounted)    // The guest holds a receipt.
		v.turnsAway(spotr, twins[i], exitAlreadyCounted) // Only the device knows.
		v.checkIn(spotr, regulars[i])
		v.checkIn(spotr, f.enrol(spotr))
		v.checkTotals(release, today)
	}
	v.checkRecords(release, today)
}

// TestMixedFleet enrols a device and guests, and opens a group, in every mix of
// a release and today's code.
func TestMixedFleet(t *testing.T) {
	eachRelease(t, func(t *testing.T, release *version) {
		for _, mix := range []struct{ provider, device, guest *version }{
			{today, release, release},
			{today, release, today},
			{today, today, release},
			{release, today, today},
			{release, today, release},
			{release, release, today},
		} {
			t.Run(fmt.Sprintf("provider=%s,device=%s,guest=%s", mix.provider, mix.device, mix.guest), func(t *testing.T) {
				t.Parallel()
				v := newFleet(t, mix.provider).addVenue(5)
				v.device.run(mix.device)
				v.fill(mix.guest)
				v.checkTotals(release, today)
				v.checkRecords(release, today)
			})
		}
	})
}
