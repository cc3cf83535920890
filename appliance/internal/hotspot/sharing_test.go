package hotspot

import (
	"errors"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/webcert"
	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/hal/radio"
	"github.com/spotr-project/spotr/hal/radio/radiotest"
)

var sharing = setup.File{Hotspot: setup.Hotspot{Internet: true}}

// A room is phones that join whenever the hotspot of three places lets them.
type room struct {
	*rig
	phones   []byte
	browsing []byte
	signal   map[byte]int
	drops    []byte
}

func withRoom(t *testing.T, test func(*room)) {
	withRig(t, sharing, func(r *rig) {
		r.upAfter(time.Minute, 1)
		test(&room{rig: r, signal: map[byte]int{}})
	})
}

func (r *room) seated() (phones []byte) {
	r.radio.With(func(s *radiotest.State) {
		for _, station := range s.Stations {
			phones = append(phones, station.MAC[5])
		}
	})
	return phones
}

// pass lets time go by, and returns for how much of it a place was free.
func (r *room) pass(d time.Duration) (free time.Duration) {
	for range d / time.Second {
		for _, n := range r.phones {
			var barred bool
			r.with(func() { barred = r.barred[net.HardwareAddr{2, 0, 0, 0, 0, n}.String()] })
			if seated := r.seated(); !barred && len(seated) < onBoard.Capacity && !slices.Contains(seated, n) {
				r.join(n, r.signal[n])
			}
		}
		if len(r.seated()) < onBoard.Capacity {
			free += time.Second
		}
		r.wait(time.Second)
		var dropped []string
		r.with(func() { dropped, r.dropped = r.dropped, nil })
		r.radio.With(func(s *radiotest.State) {
			s.Stations = slices.DeleteFunc(s.Stations, func(station radio.Station) bool {
				gone := slices.Contains(dropped, net.HardwareAddr(station.MAC[:]).String())
				if gone {
					r.drops = append(r.drops, station.MAC[5])
				}
				return gone
			})
			for i := range s.Stations {
				if s.Stations[i].Silent += time.Second; slices.Contains(r.browsing, s.Stations[i].MAC[5]) {
					s.Stations[i].Bytes += 50_000
					s.Stations[i].Silent = 0
				}
			}
		})
	}
	return free
}

func (r *room) checkIn(n byte) {
	addr := r.join(n, 0)
	r.phones = append(r.phones, n)
	if !r.Admit(addr) {
		r.t.Fatalf("phone %d was not admitted", n)
	}
	r.Finished(addr)
	r.pass(2 * tick)
}

func (r *room) expectDrops(want ...byte) {
	r.t.Helper()
	if !slices.Equal(r.drops, want) {
		r.t.Fatalf("dropped %v, want %v", r.drops, want)
	}
}

func TestSharingDropsNobodyWhileAPlaceIsFree(t *testing.T) {
	withRoom(t, func(r *room) {
		r.browsing = []byte{2}
		r.checkIn(2)
		r.checkIn(3)
		r.pass(time.Hour)
		r.expectDrops()
	})
}

func TestAnIdlePhoneGivesWayBeforeOneInUse(t *testing.T) {
	withRoom(t, func(r *room) {
		r.browsing = []byte{2, 4}
		r.checkIn(2)
		r.checkIn(3)
		r.pass(5 * time.Minute)
		r.checkIn(4)
		r.expectDrops(3)
		if free := r.pass(5 * time.Minute); free != 5*time.Minute {
			t.Errorf("it took the free place again after %v", free)
		}
		r.phones = []byte{2, 3}
		r.radio.With(func(s *radiotest.State) { s.Stations = s.Stations[:1] })
		if r.pass(2 * tick); !slices.Equal(r.seated(), []byte{2, 3}) {
			t.Errorf("with room again, %v are on", r.seated())
		}
	})
}

func TestBrowsersLeaveAPlaceAndAreNotCutOffInTurn(t *testing.T) {
	withRoom(t, func(r *room) {
		r.browsing = []byte{2, 3, 4}
		r.checkIn(2)
		r.checkIn(3)
		r.pass(5 * time.Minute)
		r.checkIn(4)
		r.pass(30 * time.Second)
		r.expectDrops(2)
		if free := r.pass(time.Hour); free < 55*time.Minute || slices.ContainsFunc(r.drops, func(n byte) bool { return n != 2 }) {
			t.Errorf("a place was free for %v, and %v were dropped", free, r.drops)
		}
	})
}

func TestAPasserByCostsNoBrowserTheirPlace(t *testing.T) {
	withRoom(t, func(r *room) {
		r.browsing = []byte{2, 3}
		r.checkIn(2)
		r.checkIn(3)
		r.pass(5 * time.Minute)
		r.phones, r.signal[4] = append(r.phones, 4), -88
		r.pass(time.Minute)
		r.expectDrops(4)
		// It has not checked in, so it soon gets another chance.
		if r.pass(30 * time.Second); !slices.Contains(r.seated(), 4) {
			t.Errorf("%v are on", r.seated())
		}
		r.with(func() {
			if said := r.said.String(); strings.Contains(said, "02:00") {
				t.Error(said)
			}
		})
	})
}

func TestASharingLeaseAlwaysNamesARouter(t *testing.T) {
	withRig(t, sharing, func(r *rig) {
		for _, site := range []webcert.Site{{}, {Host: "k3f9.venues.example", Certified: true}} {
			r.SetSite(site)
			r.wait(time.Minute)
			config := r.child("dnsmasq").config
			for line, want := range map[string]bool{
				"\nport=0\n": true, "option:router,10.74.20.1\n": true, "option:dns-server,10.74.20.1\n": true,
				"dhcp-option=114": site.Certified, "host-record": false,
			} {
				if strings.Contains(config, line) != want {
					t.Errorf("%+v: want %q to be there: %v", site, line, want)
				}
			}
		}
	})
}

func TestSharingPrefersAnAdapterThatWorks(t *testing.T) {
	adapter := radio.Device{ID: 2, CanHost: true, Capacity: 32, Frequencies: onBoard.Frequencies}
	expect := func(r *rig, want int) {
		r.t.Helper()
		r.upAfter(3*time.Minute, 1)
		r.radio.With(func(s *radiotest.State) {
			if got := s.Layouts[len(s.Layouts)-1].Hotspot; got != want {
				r.t.Errorf("the hotspot is on radio %d, want %d", got, want)
			}
		})
	}
	plugIn := func(s *radiotest.State) { s.Devices = append(s.Devices, adapter) }
	withRig(t, setup.File{}, func(r *rig) {
		r.radio.With(plugIn)
		expect(r, onBoard.ID)
	})
	withRig(t, sharing, func(r *rig) {
		expect(r, onBoard.ID)
		r.radio.With(plugIn)
		expect(r, adapter.ID)
		r.with(func() {
			r.refuse = func(_, config string) error {
				if strings.Contains(config, "max_num_sta=32") {
					return errors.New("the driver refuses")
				}
				return nil
			}
		})
		r.child("hostapd").kill()
		expect(r, onBoard.ID)
	})
}
