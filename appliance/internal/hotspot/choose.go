package hotspot

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spotr-project/spotr/hal/radio"
)

var errNoRadio = errors.New("found no Wi-Fi radio that can be an access point; check its firmware, or plug in a USB adapter")

// chooseLayout gives the hotspot the best radio, and the uplink what is left. The best is
// the on-board one, unless an adapter is preferred for the phones that it takes.
func chooseLayout(devices []radio.Device, wantUplink, wired, preferAdapter bool) (radio.Layout, error) {
	devices = slices.SortedFunc(slices.Values(devices), func(a, b radio.Device) int {
		switch {
		case a.OnBoard == b.OnBoard:
			return cmp.Compare(a.ID, b.ID)
		case a.OnBoard != preferAdapter:
			return -1
		}
		return 1
	})
	host := slices.IndexFunc(devices, func(d radio.Device) bool { return d.CanHost })
	if host < 0 {
		return radio.Layout{}, errNoRadio
	}
	layout := radio.Layout{Hotspot: devices[host].ID, Uplink: radio.NoDevice}
	other := slices.IndexFunc(devices, func(d radio.Device) bool { return d.ID != layout.Hotspot })
	switch {
	case !wantUplink:
	case other >= 0:
		layout.Uplink = devices[other].ID
	case !wired && devices[host].CanShare:
		layout.Uplink = layout.Hotspot
	}
	return layout, nil
}

// frequencyOf returns the centre of a 2.4 GHz channel, in MHz.
func frequencyOf(channel int) int { return 2407 + 5*channel }

// channelOf returns hostapd's mode and channel for a frequency, or zero for one that
// it is not to use: channel 14, and all beyond the 5 GHz band.
func channelOf(frequency int) (mode string, channel int) {
	switch {
	case frequency >= 2412 && frequency <= 2472:
		return "g", (frequency - 2407) / 5
	case frequency >= 5180 && frequency <= 5825:
		return "a", (frequency - 5000) / 5
	}
	return "", 0
}

// ownFrequency is the channel that was set, or else the quietest of 1, 6 and 11.
func ownFrequency(channel int, allowed []int, heard []radio.Network) (int, error) {
	if channel != 0 {
		if !slices.Contains(allowed, frequencyOf(channel)) {
			return 0, fmt.Errorf("the radio may not use channel %d here; set country, or leave hotspot.channel out", channel)
		}
		return frequencyOf(channel), nil
	}
	candidates := slices.DeleteFunc([]int{frequencyOf(1), frequencyOf(6), frequencyOf(11)}, func(f int) bool { return !slices.Contains(allowed, f) })
	if len(candidates) == 0 {
		return 0, errors.New("the radio may use none of channels 1, 6 and 11; check country")
	}
	return slices.MinFunc(candidates, func(a, b int) int { return cmp.Compare(noise(a, heard), noise(b, heard)) }), nil
}

// noise weighs each network by its overlap, and by its signal in decibels: a faint
// one takes turns on the air too, so many of them count for more than one loud one.
func noise(frequency int, heard []radio.Network) (sum float64) {
	for _, n := range heard {
		overlap := max(0, 1-math.Abs(float64(n.Frequency-frequency))/25)
		sum += overlap * float64(max(1, strength(n)+100))
	}
	return sum
}

// strength takes an unknown signal for a middling one.
func strength(n radio.Network) int { return cmp.Or(n.Signal, -70) }

// uplinkFrequencies lists where ssid is heard and may be followed, loudest first.
func uplinkFrequencies(ssid string, allowed []int, heard []radio.Network) (frequencies []int) {
	for _, n := range slices.SortedFunc(slices.Values(heard), func(a, b radio.Network) int { return strength(b) - strength(a) }) {
		if n.SSID == ssid && slices.Contains(allowed, n.Frequency) {
			frequencies = append(frequencies, n.Frequency)
		}
	}
	return frequencies
}
