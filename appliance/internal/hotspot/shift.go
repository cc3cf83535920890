package hotspot

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"time"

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

	dnsmasq    *service
	supplicant *service // nil without a Wi-Fi uplink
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
		if err = s.await(ctx, hostapd); err == nil {
			err = s.watch(ctx, hostapd)
		}
		died := hostapd.ended()
		hostapd.stop()
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.Is(err, errMoved):
			h.report(Status{UplinkErr: h.status.UplinkErr})
		case died && !errors.As(err, new(radioFault)) && time.Since(hostapd.began) > steadyAfter:
			h.opts.Log.Warn("restarting", "program", "hostapd", "err", err)
			h.report(Status{Err: err, UplinkErr: h.status.UplinkErr})
		default:
			return err
		}
	}
}

// survey returns the layout that suits the hardware as it is now.
func (s *shift) survey() (radio.Layout, []radio.Device, error) {
	devices, err := s.opts.Radio.Devices()
	if errors.Is(err, radio.ErrHung) {
		return radio.Layout{}, nil, radioFault{err}
	} else if err != nil {
		return radio.Layout{}, nil, fmt.Errorf("list the radios: %w", err)
	}
	wantUplink := s.opts.Settings.Uplink.SSID != ""
	if wantUplink {
		s.wired, _ = s.opts.Radio.Wired() // in doubt, use Wi-Fi
	}
	layout, err := chooseLayout(devices, wantUplink, s.wired)
	if err != nil {
		return layout, nil, radioFault{err}
	}
	return layout, devices, nil
}

// prepare sets up the links and picks the channel. It starts no child.
func (s *shift) prepare(ctx context.Context) (err error) {
	settings := s.opts.Settings
	if err := settings.CheckHardware(); err != nil {
		return err
	}
	if s.layout, _, err = s.survey(); err != nil {
		return err
	}
	if err := s.opts.Radio.Permit(settings.Country); err != nil { // the radio may work all the same
		s.opts.Log.Warn("could not unblock the radio or set its country", "err", err)
	}
	if err := s.opts.Radio.Arrange(s.layout, settings.HotspotPrefix()); err != nil {
		return radioFault{err}
	}
	if !s.pause(ctx, 0, nil) {
		return ctx.Err()
	}
	heard := s.scan(ctx)
	_, devices, err := s.survey() // the country and the scan change what is allowed
	if err != nil {
		return err
	}
	host := slices.IndexFunc(devices, func(d radio.Device) bool { return d.ID == s.layout.Hotspot })
	if host < 0 {
		return radioFault{errNoRadio}
	}
	s.limit = cmp.Or(settings.Hotspot.MaxGuests, devices[host].Capacity)
	s.allowed = slices.DeleteFunc(slices.Clone(devices[host].Frequencies), func(f int) bool { _, channel := channelOf(f); return channel == 0 })
	if err := s.tune(heard); err != nil {
		return err
	}
	path, err := writeConfig(s.opts.Dir, "dnsmasq", dnsmasqConfig(settings.HotspotPrefix(), s.opts.Dir))
	if err != nil {
		return err
	}
	s.dnsmasq = &service{name: "dnsmasq", args: []string{"--conf-file=" + path}}
	return s.prepareUplink()
}

// scan is skipped where its answer is not needed, so that a restart is quick.
func (s *shift) scan(ctx context.Context) []radio.Network {
	link := radio.HotspotLink
	if s.layout.Shared() {
		link = radio.UplinkLink
	} else if s.opts.Settings.Hotspot.Channel != 0 || s.quietest != 0 {
		return nil
	}
	heard, err := s.opts.Radio.Scan(ctx, link)
	if err != nil {
		s.opts.Log.Warn("choosing a channel without a scan", "err", err)
	}
	return heard
}

func (s *shift) tune(heard []radio.Network) (err error) {
	if s.layout.Shared() {
		if found := uplinkFrequencies(s.opts.Settings.Uplink.SSID, s.followable(), heard); len(found) > 0 {
			s.frequency, s.following = found[0], true
			return nil
		}
	}
	if !slices.Contains(s.allowed, s.quietest) {
		s.quietest, err = ownFrequency(s.opts.Settings.Hotspot.Channel, s.allowed, heard)
	}
	s.frequency = s.quietest
	return err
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
			s.shunned = shunned{s.frequency, time.Now()}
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
		status := Status{Up: s.tend(ctx, s.dnsmasq), Err: s.dnsmasq.err, Full: len(stations) >= s.limit}
		if status.Up && len(stations) > 0 {
			s.dnsmasq.child.output.mute()
		}
		if mac, ok := s.guests.review(stations, status.Full); ok {
			// If this fails the station stays, and is picked again later.
			_, _ = s.programs.ask(ctx, controlSocket(s.opts.Dir, radio.HotspotLink), "DEAUTHENTICATE "+net.HardwareAddr(mac[:]).String())
		}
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
