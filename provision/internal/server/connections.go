package server

import (
	"crypto/tls"
	"net"
	"net/http"
	"sync"
)

// connections does the work of http.Server.Shutdown, which neither waits for the
// connections' goroutines nor closes one that has yet to send a request.
type connections struct {
	open sync.WaitGroup

	mu       sync.Mutex
	states   map[net.Conn]http.ConnState
	draining bool
}

func newConnections() *connections { return &connections{states: map[net.Conn]http.ConnState{}} }

// track is an http.Server's ConnState.
func (c *connections) track(conn net.Conn, state http.ConnState) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch state {
	case http.StateNew:
		c.open.Add(1)
	case http.StateClosed, http.StateHijacked:
		delete(c.states, conn)
		c.open.Done()
		return
	}
	c.states[conn] = state
	if c.draining && state != http.StateActive {
		hangUp(conn)
	}
}

// drain closes each connection as soon as it has no request running.
func (c *connections) drain() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.draining = true
	for conn, state := range c.states {
		if state != http.StateActive {
			hangUp(conn)
		}
	}
}

func (c *connections) closeAll() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for conn := range c.states {
		hangUp(conn)
	}
}

func (c *connections) wait() { c.open.Wait() }

// hangUp skips TLS's closing alert, which a peer that does not read could stall.
func hangUp(conn net.Conn) {
	if secure, ok := conn.(*tls.Conn); ok {
		conn = secure.NetConn()
	}
	_ = conn.Close()
}
