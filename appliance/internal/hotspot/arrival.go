package hotspot

import "time"

// LastArrival returns when a station that has yet to check in last joined or reached
// the appliance. A phone that only stays associated does not move it.
func (h *Hotspot) LastArrival() (last time.Time) {
	h.guests.mu.Lock()
	defer h.guests.mu.Unlock()
	for _, v := range h.guests.visits {
		if !v.finished && v.used.After(last) {
			last = v.used
		}
	}
	return last
}
