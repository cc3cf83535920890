// Package radiotest is a radio.Radio in memory, for tests.
package radiotest

import (
	"context"
	"errors"
	"maps"
	"net/netip"
	"slices"
	"sync"

	"github.com/spotr-project/spotr/hal/radio"
)

// State is what a Radio answers with, and what it has been told.
type State struct {
	Devices    []radio.Device
	Networks   []radio.Network
	Stations   []radio.Station
	Neighbours map[netip.Addr]radio.MAC
	Joined     int
	Wired      bool
	Err        error // returned by every method

	Countries []string       // one for each call of Permit
	Layouts   []radio.Layout // one for each call of Arrange
	Readings  int            // calls of Stations
}

// A Radio implements radio.Radio. The zero value is a board with no Wi-Fi.
type Radio struct {
	mu    sync.Mutex
	state State
}

// With lets f read and change the state. Every method waits for f to return.
func (r *Radio) With(f func(*State)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	f(&r.state)
}

// Devices implements radio.Radio.
func (r *Radio) Devices() (devices []radio.Device, err error) {
	r.With(func(s *State) { devices, err = slices.Clone(s.Devices), s.Err })
	return devices, err
}

// Permit implements radio.Radio.
func (r *Radio) Permit(country string) (err error) {
	r.With(func(s *State) { s.Countries, err = append(s.Countries, country), s.Err })
	return err
}

// Arrange implements radio.Radio.
func (r *Radio) Arrange(layout radio.Layout, _ netip.Prefix) (err error) {
	r.With(func(s *State) { s.Layouts, err = append(s.Layouts, layout), s.Err })
	return err
}

// Scan implements radio.Radio.
func (r *Radio) Scan(_ context.Context, link string) ([]radio.Network, error) { return r.Heard(link) }

// Heard implements radio.Radio.
func (r *Radio) Heard(string) (networks []radio.Network, err error) {
	r.With(func(s *State) { networks, err = slices.Clone(s.Networks), s.Err })
	return networks, err
}

// Joined implements radio.Radio.
func (r *Radio) Joined() (frequency int, err error) {
	r.With(func(s *State) { frequency, err = s.Joined, s.Err })
	return frequency, err
}

// Stations implements radio.Radio.
func (r *Radio) Stations() (stations []radio.Station, err error) {
	r.With(func(s *State) {
		s.Readings++
		if stations, err = slices.Clone(s.Stations), s.Err; len(s.Devices) == 0 {
			stations, err = nil, errors.New("the link is gone")
		}
	})
	return stations, err
}

// Neighbours implements radio.Radio.
func (r *Radio) Neighbours() (table map[netip.Addr]radio.MAC, err error) {
	r.With(func(s *State) { table, err = maps.Clone(s.Neighbours), s.Err })
	return table, err
}

// Wired implements radio.Radio.
func (r *Radio) Wired() (wired bool, err error) {
	r.With(func(s *State) { wired, err = s.Wired, s.Err })
	return wired, err
}
