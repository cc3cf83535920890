package hotspot

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spotr-project/spotr/hal/radio"
)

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
	layout, err := chooseLayout(devices, wantUplink, s.wired, s.opts.Settings.Hotspot.Internet && !s.adapterFailed)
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
	var devices []radio.Device
	s.layout, devices, err = s.survey()
	s.onAdapter = slices.ContainsFunc(devices, func(d radio.Device) bool { return d.ID == s.layout.Hotspot && !d.OnBoard })
	if err != nil {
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
	_, devices, err = s.survey() // the country and the scan change what is allowed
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
	if err := s.configureDnsmasq(); err != nil {
		return err
	}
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
