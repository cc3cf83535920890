package checkin

import (
	"slices"
	"sync"
)

// MaxSessions bounds the sessions that run at once, and so their memory.
const MaxSessions = 128

type seat struct {
	evict  func()
	proved bool // guarded by seats.mu
}

// seats is a room that never fills with silent clients: a newcomer takes the
// place of the oldest session that has not passed Spoter.
type seats struct {
	mu    sync.Mutex
	taken []*seat
}

// take returns nil if every seat holds a guest who passed Spoter.
func (s *seats) take(evict func()) *seat {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.taken) >= MaxSessions {
		oldest := slices.IndexFunc(s.taken, func(t *seat) bool { return !t.proved })
		if oldest < 0 {
			return nil
		}
		s.taken[oldest].evict()
		s.taken = slices.Delete(s.taken, oldest, oldest+1)
	}
	t := &seat{evict: evict}
	s.taken = append(s.taken, t)
	return t
}

func (s *seats) keep(t *seat) {
	s.mu.Lock()
	defer s.mu.Unlock()
	t.proved = true
}

func (s *seats) leave(t *seat) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.taken = slices.DeleteFunc(s.taken, func(other *seat) bool { return other == t })
}
