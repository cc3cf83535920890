package hotspot

import (
	"cmp"
	"context"
	"maps"
	"net"
	"slices"
	"time"

	"github.com/spotr-project/spotr/hal/radio"
)

const (
	browsingBytes = 8 << 10     // between two looks; a call moves more, and a dozing phone less
	browsingFor   = time.Minute // after which a page that was fetched counts as read
	shortBar      = time.Minute
	longBar       = 10 * time.Minute
)

// A seat is what a sharing hotspot knows of a station, beyond its visit.
type seat struct {
	taken    time.Time
	bytes    uint64
	browsed  time.Time
	returned bool // it gave up a seat not long ago
}

// An ousting is a station's having given up its seat.
type ousting struct {
	at       time.Time
	finished bool
	barred   bool
}

// seats keeps one place free on a hotspot where guests stay to use the internet. A full
// radio turns a newcomer away unseen, so the place must be there beforehand. A phone
// that is dropped joins again at once, so it is also barred for a while.
type seats struct {
	taken  map[radio.MAC]seat
	ousted map[radio.MAC]ousting
	roomy  time.Time // when a place was last free
}

// review returns the station to bar, if one must go, and those to let in again.
func (s *seats) review(stations []radio.Station, visits map[radio.MAC]visit, limit int) (bar, readmit []radio.MAC) {
	if s.taken == nil {
		s.taken, s.ousted = map[radio.MAC]seat{}, map[radio.MAC]ousting{}
	}
	now := time.Now()
	maps.DeleteFunc(s.taken, func(mac radio.MAC, _ seat) bool { return !among(stations, mac) })
	var unhurried []radio.MAC
	for _, station := range stations {
		st, known := s.taken[station.MAC]
		if !known {
			_, returned := s.ousted[station.MAC]
			st = seat{taken: now, bytes: station.Bytes, returned: returned}
		}
		if station.Bytes-st.bytes >= browsingBytes {
			st.browsed = now
		}
		st.bytes = station.Bytes
		s.taken[station.MAC] = st
		v := visits[station.MAC]
		v.finished = v.finished || st.returned && !v.reached // It has had its time to read.
		if v.overstay(station, true) > 0 {
			unhurried = append(unhurried, station.MAC)
		}
	}
	// Those who come back must not take the free place.
	room := max(limit-1, 1) - len(stations)
	for _, mac := range slices.SortedFunc(maps.Keys(s.ousted), func(a, b radio.MAC) int { return s.ousted[a].at.Compare(s.ousted[b].at) }) {
		o := s.ousted[mac]
		age := now.Sub(o.at)
		if o.barred && (room > 0 || age >= longBar || !o.finished && age >= shortBar) {
			room--
			o.barred, readmit = false, append(readmit, mac)
		}
		if s.ousted[mac] = o; age >= longBar+shortBar {
			delete(s.ousted, mac)
		}
	}
	if len(stations) < limit {
		s.roomy = now
	}
	if len(stations) < limit || len(unhurried) == 0 {
		return nil, readmit
	}
	mac := slices.MinFunc(unhurried, func(a, b radio.MAC) int { return s.taken[a].compare(s.taken[b]) })
	if s.taken[mac].inUse() && now.Sub(s.roomy) <= crowdedGrace+2*tick {
		return nil, readmit // Whoever took the last place may be passing by, or soon done.
	}
	finished := visits[mac].finished || s.ousted[mac].finished
	s.ousted[mac] = ousting{at: now, finished: finished, barred: true}
	delete(s.taken, mac)
	return []radio.MAC{mac}, slices.DeleteFunc(readmit, func(other radio.MAC) bool { return other == mac })
}

func (s seat) inUse() bool { return time.Since(s.browsed) < browsingFor }

// compare puts first the seat that is missed least: one that is not in use, then one that
// was given up before, so that the others are not cut off in turn, then the longest held.
func (s seat) compare(other seat) int {
	rank := func(s seat) int {
		switch {
		case !s.inUse():
			return 0
		case s.returned:
			return 1
		}
		return 2
	}
	return cmp.Or(cmp.Compare(rank(s), rank(other)), s.taken.Compare(other.taken))
}

// makeRoom drops a station, if one should go. Where a command fails the station stays, and
// is picked again later.
func (s *shift) makeRoom(ctx context.Context, stations []radio.Station) {
	tell := func(command string, mac radio.MAC) {
		_, _ = s.programs.ask(ctx, controlSocket(s.opts.Dir, radio.HotspotLink), command+" "+net.HardwareAddr(mac[:]).String())
	}
	if !s.opts.Settings.Hotspot.Internet {
		if mac, ok := s.guests.review(stations, len(stations) >= s.limit); ok {
			tell("DEAUTHENTICATE", mac)
		}
		return
	}
	bar, readmit := s.seats.review(stations, s.guests.present(stations), s.limit)
	for _, mac := range readmit {
		tell("DENY_ACL DEL_MAC", mac)
	}
	for _, mac := range bar {
		tell("DENY_ACL ADD_MAC", mac)
		tell("DEAUTHENTICATE", mac)
	}
}
