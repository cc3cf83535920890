package memnet

import (
	"errors"
	"net"
	"syscall"
	"testing"

	"golang.org/x/net/nettest"
)

func TestBehavesLikeTCP(t *testing.T) {
	nettest.TestConn(t, func() (near, far net.Conn, stop func(), _ error) {
		near, far = pair("a:1", "b:1")
		return near, far, func() { _, _ = near.Close(), far.Close() }, nil
	})
}

func TestClosedListenerRefuses(t *testing.T) {
	n := New()
	l, dial := n.Listen("a:1"), n.Dialer("b")
	queued, err := dial(t.Context(), "tcp", "a:1")
	if err != nil {
		t.Fatal(err)
	}
	l.Close()
	if _, err := queued.Write([]byte{1}); !errors.Is(err, syscall.EPIPE) {
		t.Errorf("writing to a connection that was never accepted: %v", err)
	}
	if _, err := dial(t.Context(), "tcp", "a:1"); !errors.Is(err, syscall.ECONNREFUSED) {
		t.Errorf("dialling a closed listener: %v", err)
	}
	if got := len(n.Dials("a:1")); got != 2 {
		t.Errorf("noted %d dials, want 2", got)
	}
}
