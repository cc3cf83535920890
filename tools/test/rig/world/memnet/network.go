// Package memnet is a network inside one process. Its connections are buffered,
// as TCP's are, and block only on channels, so the fake clock of
// testing/synctest runs while they wait. Nothing in it opens a socket.
package memnet

import (
	"context"
	"fmt"
	"net"
	"slices"
	"sync"
	"syscall"
	"time"
)

// backlog is how many connections a listener holds before it refuses more.
const backlog = 1024

type address string

func (address) Network() string  { return "memory" }
func (a address) String() string { return string(a) }

// Network is safe for concurrent use.
type Network struct {
	mu        sync.Mutex
	listeners map[string]*listener
	dials     map[string][]time.Time
	port      int
}

// New returns a network with nobody on it.
func New() *Network {
	return &Network{listeners: map[string]*listener{}, dials: map[string][]time.Time{}, port: 40000}
}

// Listen takes a HOST:PORT until the listener is closed. It panics if that is
// taken, which is a mistake in the test.
func (n *Network) Listen(at string) net.Listener {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.listeners[at] != nil {
		panic("memnet: " + at + " is taken")
	}
	l := &listener{network: n, at: address(at), waiting: make(chan net.Conn, backlog)}
	n.listeners[at] = l
	return l
}

// Dialer returns the DialContext of a host.
func (n *Network) Dialer(host string) func(ctx context.Context, network, to string) (net.Conn, error) {
	return func(ctx context.Context, _, to string) (net.Conn, error) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		n.mu.Lock()
		defer n.mu.Unlock()
		n.dials[to] = append(n.dials[to], time.Now())
		l := n.listeners[to]
		if l == nil || len(l.waiting) == backlog {
			return nil, &net.OpError{Op: "dial", Net: "memory", Addr: address(to), Err: syscall.ECONNREFUSED}
		}
		n.port++
		near, far := pair(address(fmt.Sprintf("%s:%d", host, n.port)), l.at)
		l.waiting <- far
		return near, nil
	}
}

// Dials returns the time of every attempt to reach an address, refused or not.
func (n *Network) Dials(to string) []time.Time {
	n.mu.Lock()
	defer n.mu.Unlock()
	return slices.Clone(n.dials[to])
}

type listener struct {
	network *Network
	at      address
	waiting chan net.Conn
}

func (l *listener) Addr() net.Addr { return l.at }

func (l *listener) Accept() (net.Conn, error) {
	if c, ok := <-l.waiting; ok {
		return c, nil
	}
	return nil, net.ErrClosed
}

func (l *listener) Close() error {
	n := l.network
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.listeners[string(l.at)] != l {
		return net.ErrClosed
	}
	delete(n.listeners, string(l.at))
	close(l.waiting)
	for c := range l.waiting {
		_ = c.Close()
	}
	return nil
}
