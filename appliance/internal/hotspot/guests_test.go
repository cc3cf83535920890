package hotspot

import (
	"net/netip"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/hal/radio"
	"github.com/spotr-project/spotr/hal/radio/radiotest"
)

func TestOnlyAssociatedStationsAreAdmitted(t *testing.T) {
	withRig(t, setup.File{}, func(r *rig) {
		stays, leaves, foreign := r.join(2, 0), r.join(3, 0), netip.MustParseAddr("192.168.1.9")
		r.radio.With(func(s *radiotest.State) { s.Neighbours[foreign] = s.Stations[0].MAC })
		if !r.Admit(leaves) || !r.Admit(netip.AddrFrom16(stays.As16())) || !r.Admit(r.join(4, 0)) {
			t.Error("a station was refused")
		}
		r.radio.With(func(s *radiotest.State) { s.Stations = s.Stations[:1] })
		r.wait(trustFor)
		for _, addr := range []netip.Addr{leaves, foreign, {}, netip.MustParseAddr("10.74.20.99")} {
			if r.Admit(addr) {
				t.Errorf("%v was admitted", addr)
			}
		}
		r.radio.With(func(s *radiotest.State) { s.Err = radio.ErrHung })
		if r.wait(trustFor); r.Admit(stays) {
			t.Error("admitted by a radio that fails")
		}
	})
}

func TestAFloodSharesItsReadings(t *testing.T) {
	withRig(t, setup.File{}, func(r *rig) {
		var wg sync.WaitGroup
		for range 500 {
			wg.Go(func() { r.Admit(netip.MustParseAddr("10.74.20.99")) })
			time.Sleep(time.Millisecond)
		}
		if !r.Admit(r.join(2, 0)) {
			t.Error("the flood hid a guest")
		}
		wg.Wait()
		r.radio.With(func(s *radiotest.State) {
			if s.Readings > 8 {
				t.Errorf("%d readings", s.Readings)
			}
		})
	})
}

func TestAFullHotspotDropsWhoHasFinished(t *testing.T) {
	withRig(t, setup.File{}, func(r *rig) {
		r.join(2, 0)
		finished, reading := r.join(3, -50), r.join(4, -50)
		for _, addr := range []netip.Addr{finished, reading} {
			r.Admit(addr)
			r.Finished(addr)
		}
		r.wait(15 * time.Second)
		r.Admit(reading)
		if !r.wait(15 * time.Second).Full {
			t.Error("not full")
		}
		r.with(func() {
			if got := strings.Join(r.dropped, " "); got != "02:00:00:00:00:03" {
				t.Errorf("dropped %q", got)
			}
		})
		r.radio.With(func(s *radiotest.State) { s.Stations = nil })
		if r.wait(10 * time.Second).Full {
			t.Error("still full")
		}
		r.guests.mu.Lock()
		defer r.guests.mu.Unlock()
		if len(r.guests.visits)+len(r.guests.admitted) > 0 {
			t.Error("guests who left are remembered")
		}
	})
}

func TestWhoOverstays(t *testing.T) {
	const m = time.Minute
	for name, c := range map[string]struct {
		unused, silent                time.Duration
		signal                        int
		reached, finished, full, want bool
	}{
		"reading":             {unused: m, silent: m, finished: true},
		"finished and quiet":  {unused: 3 * m, silent: 3 * m, finished: true, want: true},
		"finished and chatty": {unused: 6 * m, finished: true, want: true},
		"chatty, with room":   {unused: 60 * m},
		"idle":                {unused: 6 * m, silent: 6 * m, want: true},
		"chatty, when full":   {unused: 3 * m, full: true, want: true},
		"passer-by":           {unused: m, signal: -88, full: true, want: true},
		"faint, checking in":  {unused: m, signal: -88, reached: true, full: true},
		"unknown signal":      {unused: m, full: true},
	} {
		v := visit{used: time.Now().Add(-c.unused), reached: c.reached, finished: c.finished}
		if got := v.overstay(radio.Station{Silent: c.silent, Signal: c.signal}, c.full) > 0; got != c.want {
			t.Errorf("%s: dropped is %v", name, got)
		}
	}
}
