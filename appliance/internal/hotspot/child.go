package hotspot

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"
)

// settleTime is how long a child must last to count as started.
const settleTime = 2 * time.Second

// A child is one run of a program.
type child struct {
	began  time.Time
	output output
	cancel context.CancelFunc
	done   chan struct{}
	err    error // why it ended; set before done is closed
}

func (h *Hotspot) start(ctx context.Context, name string, args ...string) *child {
	ctx, cancel := context.WithCancel(ctx)
	c := &child{began: time.Now(), cancel: cancel, done: make(chan struct{})}
	go func() {
		defer close(c.done)
		err := h.programs.run(ctx, &c.output, name, args...)
		if errors.Is(err, errNotRunnable) {
			c.err = fmt.Errorf("%s %w", name, err)
			return
		}
		c.err = fmt.Errorf("%s stopped (%w)%s", name, cmp.Or(err, errors.New("exit status 0")), c.output.lastWords())
	}()
	return c
}

func (c *child) ended() bool {
	select {
	case <-c.done:
		return true
	default:
		return false
	}
}

// stop gives up only on a child that the kernel will not let die, since the rescue
// of a hung driver must go on.
func (c *child) stop() {
	c.cancel()
	select {
	case <-c.done:
	case <-time.After(3 * stopTime):
	}
}

// A service is a program that is started again whenever it ends.
type service struct {
	name  string
	args  []string
	child *child
	wait  time.Duration // from the last start to the next
	err   error         // why it last ended, until it has settled again
}

// tend restarts the service if need be, and reports whether it is running.
func (h *Hotspot) tend(ctx context.Context, s *service) bool {
	if s.child != nil {
		age := time.Since(s.child.began)
		if !s.child.ended() {
			if age >= max(settleTime, s.wait) {
				s.err = nil
			}
			return age >= settleTime && s.err == nil
		}
		if s.err = s.child.err; age < s.wait {
			return false
		}
		h.opts.Log.Warn("restarting", "program", s.name, "err", s.err)
		s.child.cancel()
		if s.wait = min(2*s.wait+time.Second, longestWait); age > steadyAfter {
			s.wait = 0
		}
	}
	s.child = h.start(ctx, s.name, s.args...)
	return false
}

func (s *service) stop() {
	if s != nil && s.child != nil {
		s.child.stop()
	}
}
