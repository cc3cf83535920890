package hotspot

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/hal/radio"
	"github.com/spotr-project/spotr/hal/radio/radiotest"
)

func TestStartsOnALateRadioAndTheQuietestChannel(t *testing.T) {
	withRig(t, setup.File{Country: "GB"}, func(r *rig) {
		r.with(func() { r.slow = 40 * time.Second })
		r.radio.With(func(s *radiotest.State) { s.Devices = nil })
		if status := r.wait(30 * time.Second); status != (Status{}) {
			t.Errorf("while the driver loads: %+v", status)
		}
		r.radio.With(func(s *radiotest.State) {
			s.Devices = []radio.Device{{ID: 0, CanHost: true}, onBoard}
			s.Networks = []radio.Network{{Frequency: 2417, Signal: -40}, {Frequency: 2437}, {Frequency: 2462, Signal: -50}}
		})
		r.upAfter(50*time.Second, 6)
		r.radio.With(func(s *radiotest.State) {
			if !slices.Equal(s.Countries, []string{"GB"}) || !slices.Equal(s.Layouts, []radio.Layout{{Hotspot: 1, Uplink: radio.NoDevice}}) {
				t.Errorf("%v, %v", s.Countries, s.Layouts)
			}
		})
	})
}

func TestKilledChildrenComeBack(t *testing.T) {
	withRig(t, setup.File{Uplink: venue}, func(r *rig) {
		r.upAfter(10*time.Second, 1)
		for _, name := range []string{"dnsmasq", "wpa_supplicant", "hostapd", "hostapd", "hostapd", "hostapd"} {
			old := r.child(name)
			old.kill()
			r.upAfter(10*time.Second, 1)
			if c := r.child(name); c == nil || c == old {
				t.Errorf("%s is not back", name)
			}
		}
		if r.rescued() != "" {
			t.Error(r.rescued())
		}
	})
}

func TestAHungRadioEscalates(t *testing.T) {
	for name, hang := range map[string]func(*rig){
		"driver":  func(r *rig) { r.radio.With(func(s *radiotest.State) { s.Err = radio.ErrHung }) },
		"hostapd": func(r *rig) { r.with(func() { r.slow = 100 * time.Hour }) },
		"vanished": func(r *rig) {
			r.radio.With(func(s *radiotest.State) { s.Devices = nil })
			r.child("hostapd").kill()
		},
	} {
		t.Run(name, func(t *testing.T) {
			withRig(t, setup.File{}, func(r *rig) {
				r.upAfter(time.Minute, 1)
				hang(r)
				if status := r.wait(8 * time.Minute); status.Up || status.Err == nil || r.rescued() != "reload" {
					t.Errorf("soon after boot: %+v, %q", status, r.rescued())
				}
				if r.wait(8 * time.Minute); !strings.HasPrefix(r.rescued(), "reload reboot") || r.Alive() != nil {
					t.Errorf("later: %q, %v", r.rescued(), r.Alive())
				}
			})
		})
	}
}

func TestACuredRadioStartsTheLadderAgain(t *testing.T) {
	withRig(t, setup.File{}, func(r *rig) {
		for range 2 {
			r.upAfter(11*time.Minute, 1)
			r.radio.With(func(s *radiotest.State) { s.Err = radio.ErrHung })
			r.wait(30 * time.Second)
			r.radio.With(func(s *radiotest.State) { s.Err = nil })
		}
		if r.rescued() != "reload reload" {
			t.Error(r.rescued())
		}
	})
}

func TestWhatNeverWorkedNeverReboots(t *testing.T) {
	refuse := func(program string, err error) func(*rig) {
		return func(r *rig) {
			r.with(func() {
				r.refuse = func(name, _ string) error { return map[string]error{program: err}[name] }
			})
		}
	}
	for want, c := range map[string]struct {
		channel int
		spoil   func(*rig)
		reloads bool
	}{
		"no Wi-Fi radio":           {spoil: func(r *rig) { r.radio.With(func(s *radiotest.State) { s.Devices = nil }) }},
		"may not use channel 13":   {channel: 13, spoil: func(*rig) {}},
		"hostapd cannot be run":    {spoil: refuse("hostapd", errNotRunnable)},
		"[hidden]: Address in use": {spoil: refuse("dnsmasq", errors.New("no socket for 10.74.20.1: Address in use"))},
		"Could not set channel":    {spoil: refuse("hostapd", errors.New("Could not set channel")), reloads: true},
	} {
		withRig(t, setup.File{Hotspot: setup.Hotspot{Channel: c.channel}}, func(r *rig) {
			c.spoil(r)
			if status := r.wait(time.Hour); status.Up || !strings.Contains(fmt.Sprint(status.Err), want) || r.Alive() != nil {
				t.Errorf("%s: %+v, %v", want, status, r.Alive())
			}
			if got := r.rescued(); strings.Contains(got, "reboot") || c.reloads != (got != "") || strings.Count(got, "reload") > 6 {
				t.Errorf("%s: %s", want, got)
			}
		})
	}
}

func TestAStuckLoopIsNotAlive(t *testing.T) {
	withRig(t, setup.File{}, func(r *rig) {
		release := make(chan struct{})
		defer close(release)
		r.with(func() { r.opts.Report = func(Status) { <-release } })
		if r.wait(stuckAfter + time.Minute); r.Alive() == nil {
			t.Error("alive")
		}
	})
}

func TestNothingAboutGuestsIsSaid(t *testing.T) {
	withRig(t, setup.File{}, func(r *rig) {
		r.upAfter(10*time.Second, 1)
		r.Finished(r.join(77, 0))
		for _, name := range []string{"dnsmasq", "hostapd"} {
			r.wait(10 * time.Second)
			fmt.Fprintln(r.child(name).output, "02:00:00:00:00:4d 10.74.20.77 my-phone")
			r.child(name).kill()
		}
		r.wait(time.Minute)
		r.with(func() {
			if said := r.said.String(); !strings.Contains(said, "hostapd stopped") || strings.Contains(said, "00:4d") || strings.Contains(said, "20.77") || strings.Contains(said, "my-phone") {
				t.Error(said)
			}
		})
	})
}
