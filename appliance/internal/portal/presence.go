package portal

import (
	"sync"
	"time"
)

// presence knows whether a guest is checking in. It is kept in memory alone.
type presence struct {
	mu       sync.Mutex
	sessions int
	changed  time.Time
}

func (p *presence) add(sessions int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.sessions += sessions
	p.changed = time.Now()
}

// LastSession returns when a check-in was last under way: now if one is, and the
// zero time if none has been.
func (p *Portal) LastSession() time.Time {
	p.presence.mu.Lock()
	defer p.presence.mu.Unlock()
	if p.presence.sessions > 0 {
		return time.Now()
	}
	return p.presence.changed
}
