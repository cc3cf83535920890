package hotspot

import (
	"maps"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/spotr-project/spotr/hal/radio"
)

const (
	trustFor = 500 * time.Millisecond // a reading admits for this long
	readGap  = 100 * time.Millisecond // between readings, however many ask

	idleAfter    = 5 * time.Minute
	readingTime  = 2 * time.Minute
	crowdedGrace = 20 * time.Second
	faintSignal  = -80 // dBm
)

// guests knows who is on the hotspot.
type guests struct {
	radio  radio.Radio
	prefix netip.Prefix
	turn   chan struct{} // held while the radio is read for admit

	mu       sync.Mutex
	readAt   time.Time // when the reading of admitted began
	admitted map[netip.Addr]radio.MAC
	visits   map[radio.MAC]visit
}

type visit struct {
	used     time.Time // when it joined, or last reached the appliance
	reached  bool
	finished bool
}

func newGuests(r radio.Radio, prefix netip.Prefix) *guests {
	return &guests{radio: r, prefix: prefix, turn: make(chan struct{}, 1), visits: make(map[radio.MAC]visit)}
}

// admit refuses only on a reading begun after it was asked, so that a flood cannot
// make it miss a guest who has just joined. All who wait share that reading.
func (g *guests) admit(addr netip.Addr) bool {
	if !g.prefix.Contains(addr) || addr == g.prefix.Addr() {
		return false
	}
	asked := time.Now()
	if ok, _ := g.lookUp(addr, asked); ok {
		return true
	}
	g.turn <- struct{}{}
	defer func() { <-g.turn }()
	ok, readAt := g.lookUp(addr, asked)
	if ok || readAt.After(asked) {
		return ok
	}
	time.Sleep(readGap - time.Since(readAt))
	g.read()
	ok, _ = g.lookUp(addr, asked)
	return ok
}

func (g *guests) lookUp(addr netip.Addr, asked time.Time) (ok bool, readAt time.Time) {
	g.mu.Lock()
	defer g.mu.Unlock()
	mac, ok := g.admitted[addr]
	if ok = ok && asked.Sub(g.readAt) < trustFor; ok {
		g.visits[mac] = visit{used: asked, reached: true, finished: g.visits[mac].finished}
	}
	return ok, g.readAt
}

func (g *guests) read() {
	began := time.Now()
	var table map[netip.Addr]radio.MAC
	if stations, err := g.radio.Stations(); err == nil && len(stations) > 0 {
		if table, err = g.radio.Neighbours(); err != nil {
			table = nil
		}
		maps.DeleteFunc(table, func(_ netip.Addr, mac radio.MAC) bool { return !among(stations, mac) })
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	g.readAt, g.admitted = began, table
}

func among(stations []radio.Station, mac radio.MAC) bool {
	return slices.ContainsFunc(stations, func(s radio.Station) bool { return s.MAC == mac })
}

func (g *guests) finish(addr netip.Addr) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if mac, ok := g.admitted[addr]; ok {
		g.visits[mac] = visit{used: time.Now(), reached: true, finished: true}
	}
}

// present forgets whoever has left, and returns the visits, with one for each station.
func (g *guests) present(stations []radio.Station) map[radio.MAC]visit {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.update(stations)
	return maps.Clone(g.visits)
}

func (g *guests) update(stations []radio.Station) {
	maps.DeleteFunc(g.visits, func(mac radio.MAC, v visit) bool { return !among(stations, mac) && time.Since(v.used) > tick })
	maps.DeleteFunc(g.admitted, func(_ netip.Addr, mac radio.MAC) bool { _, here := g.visits[mac]; return !here })
	for _, s := range stations {
		if _, known := g.visits[s.MAC]; !known {
			g.visits[s.MAC] = visit{used: time.Now()}
		}
	}
}

// review forgets whoever has left, and picks a station to drop, if one should go.
func (g *guests) review(stations []radio.Station, full bool) (drop radio.MAC, ok bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.update(stations)
	var worst time.Duration
	for _, s := range stations {
		if over := g.visits[s.MAC].overstay(s, full); over > worst {
			drop, worst = s.MAC, over
		}
	}
	if worst > 0 {
		delete(g.visits, drop) // if it comes back, its time starts again
	}
	return drop, worst > 0
}

// overstay is positive for a station that should go. Phones chatter by themselves,
// so a full hotspot goes by use of the appliance alone.
func (v visit) overstay(s radio.Station, full bool) time.Duration {
	unused := time.Since(v.used)
	passerBy := !v.reached && s.Signal != 0 && s.Signal < faintSignal
	switch {
	case full && (v.finished || passerBy):
		return unused - crowdedGrace
	case full:
		return unused - readingTime
	case v.finished:
		return max(min(unused, s.Silent)-readingTime, unused-idleAfter)
	}
	return min(unused, s.Silent) - idleAfter
}
