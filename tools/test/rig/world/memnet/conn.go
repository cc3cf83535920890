package memnet

import (
	"bytes"
	"io"
	"net"
	"os"
	"sync"
	"syscall"
	"time"
)

// window is how many bytes may be written and not yet read.
const window = 256 << 10

// A stream is one direction of a connection.
type stream struct {
	mu                          sync.Mutex
	changed                     chan struct{} // closed and replaced on every change
	data                        bytes.Buffer
	readerGone, writerGone      bool
	readDeadline, writeDeadline time.Time
}

func (s *stream) change(edit func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	edit()
	s.wake()
}

func (s *stream) wake() {
	close(s.changed)
	s.changed = make(chan struct{})
}

// wait releases mu until something changes or the deadline comes.
func (s *stream) wait(deadline time.Time) {
	changed := s.changed
	s.mu.Unlock()
	defer s.mu.Lock()
	var late <-chan time.Time
	if !deadline.IsZero() {
		late = time.After(time.Until(deadline))
	}
	select {
	case <-changed:
	case <-late:
	}
}

func passed(deadline time.Time) bool { return !deadline.IsZero() && !time.Now().Before(deadline) }

type conn struct {
	local, remote address
	in, out       *stream
}

func pair(a, b address) (net.Conn, net.Conn) {
	there, back := &stream{changed: make(chan struct{})}, &stream{changed: make(chan struct{})}
	return &conn{a, b, back, there}, &conn{b, a, there, back}
}

// fail names both ends, as the errors of package net do.
func (c *conn) fail(op string, err error) error {
	return &net.OpError{Op: op, Net: "memory", Source: c.local, Addr: c.remote, Err: err}
}

func (c *conn) Read(p []byte) (int, error) {
	s := c.in
	s.mu.Lock()
	defer s.mu.Unlock()
	for {
		switch {
		case s.readerGone:
			return 0, c.fail("read", net.ErrClosed)
		case passed(s.readDeadline):
			return 0, c.fail("read", os.ErrDeadlineExceeded)
		case s.data.Len() > 0 || len(p) == 0:
			s.wake()
			return s.data.Read(p)
		case s.writerGone:
			return 0, io.EOF
		}
		s.wait(s.readDeadline)
	}
}

func (c *conn) Write(p []byte) (n int, _ error) {
	s := c.out
	s.mu.Lock()
	defer s.mu.Unlock()
	for {
		switch {
		case s.writerGone:
			return n, c.fail("write", net.ErrClosed)
		case passed(s.writeDeadline):
			return n, c.fail("write", os.ErrDeadlineExceeded)
		case s.readerGone:
			return n, c.fail("write", syscall.EPIPE)
		}
		if part := min(len(p)-n, window-s.data.Len()); part > 0 {
			s.data.Write(p[n : n+part])
			n += part
			s.wake()
		}
		if n == len(p) {
			return n, nil
		}
		s.wait(s.writeDeadline)
	}
}

func (c *conn) Close() error {
	c.in.change(func() { c.in.readerGone = true })
	c.out.change(func() { c.out.writerGone = true })
	return nil
}

func (c *conn) LocalAddr() net.Addr  { return c.local }
func (c *conn) RemoteAddr() net.Addr { return c.remote }

func (c *conn) SetDeadline(t time.Time) error {
	_ = c.SetReadDeadline(t)
	return c.SetWriteDeadline(t)
}

func (c *conn) SetReadDeadline(t time.Time) error {
	c.in.change(func() { c.in.readDeadline = t })
	return nil
}

func (c *conn) SetWriteDeadline(t time.Time) error {
	c.out.change(func() { c.out.writeDeadline = t })
	return nil
}
