package hotspot

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/webcert"
	"github.com/spotr-project/spotr/hal/radio"
)

const (
	startTime = 90 * time.Second // for hostapd to start
	maxMisses = 3                // looks in a row that may fail
)

// A shift is the time for which the radios keep one layout and one channel.
type shift struct {
	*Hotspot
	layout    radio.Layout
	wired     bool
	allowed   []int // frequencies
	frequency int
	following bool // the uplink chose the frequency
	limit     int  // stations
	seats     seats

	dnsmasq    *service
	served     webcert.Site // by dnsmasq
	supplicant *service     // nil without a Wi-Fi uplink
	uplink     uplinkState
}

// serve runs one shift. It returns nil when the radios should be arranged anew.
func (h *Hotspot) serve(ctx context.Context) error {
	s := &shift{Hotspot: h}
	if err := s.prepare(ctx); err != nil {
		return err
	}
	defer h.guests.review(nil, false)
	defer s.dnsmasq.stop()
	defer s.supplicant.stop()
	var lastDeath time.Time
	for {
		text, err := hostapdConfig(h.opts.Settings, h.opts.Dir, s.frequency, s.limit)
		if err != nil {
			return err
		}
		path, err := writeConfig(h.opts.Dir, "hostapd", text)
		if err != nil {
			return err
		}
		hostapd := h.start(ctx, "hostapd", path)
		err = s.await(ctx, hostapd)
		onAir := err == nil
		if onAir {
			err = s.watch(ctx, hostapd)
		}
		died := hostapd.ended()
		hostapd.stop()
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.Is(err, errMoved):
			h.report(Status{UplinkErr: h.status.UplinkErr})
		case onAir && died && time.Since(lastDeath) > steadyAfter: // once is no reason to disturb the rest
			lastDeath = time.Now()
			h.opts.Log.Warn("restarting", "program", "hostapd", "err", err)
			h.report(Status{Err: err, UplinkErr: h.status.UplinkErr})
		default:
			return err
		}
	}
}

// enabled asks hostapd whether the access point is on the air.
func (s *shift) enabled(ctx context.Context) error {
	reply, err := s.programs.ask(ctx, controlSocket(s.opts.Dir, radio.HotspotLink), "STATUS")
	if err != nil {
		return errors.New("hostapd does not answer")
	}
	if !slices.Contains(strings.Split(reply, "\n"), "state=ENABLED") {
		return errors.New("hostapd has no access point on the air")
	}
	return nil
}

// await returns once hostapd is on the air.
func (s *shift) await(ctx context.Context, hostapd *child) error {
	for s.pause(ctx, time.Second, hostapd.done) {
		var err error
		if hostapd.ended() {
			if err = hostapd.err; errors.Is(err, errNotRunnable) {
				return err
			}
		} else if err = s.enabled(ctx); err == nil {
			hostapd.output.mute()
			_, channel := channelOf(s.frequency)
			s.opts.Log.Info("the hotspot is on the air", "channel", channel, "shared", s.layout.Shared(), "max_guests", s.limit)
			return nil
		} else if time.Since(hostapd.began) < startTime {
			continue
		} else {
			err = fmt.Errorf("%w after %v%s", err, startTime, hostapd.output.lastWords())
		}
		if s.following {
			s.shunned = shunned{append(s.shunned.frequencies, s.frequency), time.Now()}
		} else {
			s.shunned = shunned{} // the channel was not to blame
		}
		return radioFault{err}
	}
	return ctx.Err()
}

// watch looks after a running hotspot until something must be restarted.
func (s *shift) watch(ctx context.Context, hostapd *child) error {
	since, misses := time.Now(), 0
	for wait := time.Duration(0); s.pause(ctx, wait, hostapd.done); wait = tick {
		if hostapd.ended() {
			return hostapd.err
		}
		stations, err := s.opts.Radio.Stations()
		if err = cmp.Or(err, s.enabled(ctx)); err != nil {
			if misses++; misses >= maxMisses {
				return radioFault{err}
			}
			continue
		}
		misses, s.ladder.worked = 0, true
		if time.Since(since) >= steadyAfter {
			s.ladder.steady()
		}
		if err := s.configureDnsmasq(); err != nil { // The old settings serve until the next look.
			s.opts.Log.Warn("the hotspot's DNS is out of date", "err", err)
		}
		serving := s.tend(ctx, s.dnsmasq)
		status := Status{Up: serving, Err: s.dnsmasq.err, Full: len(stations) >= s.limit}
		if status.Up && len(stations) > 0 {
			s.dnsmasq.child.output.mute()
		}
		s.makeRoom(ctx, stations)
		status.UplinkErr = s.tendUplink(ctx)
		s.report(status)
		if s.outdated(len(stations) == 0) {
			return nil
		}
		if s.follow(len(stations) == 0) {
			return errMoved
		}
	}
	return ctx.Err()
}
