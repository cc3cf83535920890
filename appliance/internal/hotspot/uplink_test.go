package hotspot

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/hal/radio"
	"github.com/spotr-project/spotr/hal/radio/radiotest"
)

var venue = setup.Uplink{SSID: "Venue", Passphrase: "not for guests"}

func TestASharedRadioFollowsItsUplink(t *testing.T) {
	withRig(t, setup.File{Uplink: venue}, func(r *rig) {
		if status := r.upAfter(2*time.Minute, 1); status.UplinkErr == nil {
			t.Error("a missing uplink is not reported")
		}
		r.radio.With(func(s *radiotest.State) {
			s.Networks = []radio.Network{{SSID: "Venue", Frequency: 5260, Signal: -30}, {SSID: "Venue", Frequency: 5180, Signal: -60}}
		})
		r.upAfter(10*time.Second, 36) // 5260 needs a radar check
		if config := r.child("hostapd").config; !strings.Contains(config, "hw_mode=a\n") {
			t.Error(config)
		}
		r.radio.With(func(s *radiotest.State) { s.Joined = 2422 })
		if status := r.upAfter(10*time.Second, 3); status.UplinkErr != nil {
			t.Error(status.UplinkErr)
		}
	})
}

func TestTheHotspotOutranksTheUplink(t *testing.T) {
	withRig(t, setup.File{Uplink: venue}, func(r *rig) {
		r.radio.With(func(s *radiotest.State) {
			s.Networks = []radio.Network{{SSID: "Venue", Frequency: 5180, Signal: -40}, {SSID: "Venue", Frequency: 5200}}
		})
		r.with(func() {
			r.refuse = func(_, config string) error {
				return map[bool]error{true: errors.New("bad channel")}[strings.Contains(config, "hw_mode=a")]
			}
		})
		r.upAfter(time.Minute, 1)
		if config := r.child("wpa_supplicant").config; !strings.Contains(config, "freq_list=2412 2422 2437 2462\n") {
			t.Error(config)
		}
		r.with(func() { r.refuse = func(string, string) error { return nil } })
		r.upAfter(shunFor, 36)
	})
}

func TestCablesAndAdaptersAreNoticed(t *testing.T) {
	withRig(t, setup.File{Uplink: venue}, func(r *rig) {
		for _, c := range []struct {
			wired   bool
			devices []radio.Device
			uplink  int
		}{
			{true, []radio.Device{onBoard}, radio.NoDevice},
			{false, []radio.Device{onBoard}, onBoard.ID},
			{false, []radio.Device{{ID: 5}, onBoard}, 5},
		} {
			r.radio.With(func(s *radiotest.State) { s.Wired, s.Devices = c.wired, c.devices })
			if status := r.upAfter(3*time.Minute, 1); (status.UplinkErr == nil) != c.wired || (r.child("wpa_supplicant") == nil) != c.wired {
				t.Errorf("%+v: %+v", c, status)
			}
			r.radio.With(func(s *radiotest.State) {
				if got := s.Layouts[len(s.Layouts)-1]; got != (radio.Layout{Hotspot: onBoard.ID, Uplink: c.uplink}) {
					t.Errorf("%+v: %+v", c, got)
				}
			})
		}
	})
}
