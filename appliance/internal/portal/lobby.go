package portal

import (
	"net"
	"net/http"
	"slices"
	"sync"

	"github.com/spotr-project/spotr/appliance/internal/checkin"
)

const lobbySize = 3 * checkin.MaxSessions

// A lobby bounds the connections that are not check-in sessions, which have seats
// of their own. A newcomer pushes out the oldest, so that connections which say
// nothing cannot keep a guest waiting.
type lobby struct {
	mu    sync.Mutex
	conns []net.Conn // oldest first
}

// track is an http.Server's ConnState.
func (l *lobby) track(conn net.Conn, state http.ConnState) {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch state {
	case http.StateNew:
		if len(l.conns) == lobbySize {
			_ = l.conns[0].Close()
			l.conns = slices.Delete(l.conns, 0, 1)
		}
		l.conns = append(l.conns, conn)
	case http.StateHijacked, http.StateClosed:
		l.conns = slices.DeleteFunc(l.conns, func(other net.Conn) bool { return other == conn })
	}
}
