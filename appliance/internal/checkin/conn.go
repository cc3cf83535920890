package checkin

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// errGone means that there is no guest left to tell anything.
var errGone = errors.New("the guest has gone")

// Conn is a guest's connection.
type Conn interface {
	wire.Conn
	SetMaxFrame(maxFrame int64)
}

// pacedConn gives every message a deadline, and tells a guest who misses one.
type pacedConn struct {
	conn     Conn
	hangUp   context.CancelFunc
	patience time.Duration  // for each Receive
	lease    *time.Duration // what is left of it, once there is one
}

// Lease implements suite.Conn.
func (c *pacedConn) Lease(total time.Duration, maxFrame int64) {
	c.lease = &total
	c.conn.SetMaxFrame(maxFrame)
}

// endLease gives each message its own deadline again.
func (c *pacedConn) endLease(maxFrame int64) {
	c.lease = nil
	c.conn.SetMaxFrame(maxFrame)
}

// allow returns how long the guest may take over one message, and a function that
// charges the time taken to its lease.
func (c *pacedConn) allow(usual time.Duration) (time.Duration, func()) {
	if c.lease == nil {
		return usual, func() {}
	}
	start := time.Now()
	return *c.lease, func() { *c.lease -= time.Since(start) }
}

func (c *pacedConn) Send(ctx context.Context, frame []byte) error {
	patience, charge := c.allow(sendTimeout)
	defer charge()
	return c.write(ctx, frame, patience)
}

func (c *pacedConn) write(ctx context.Context, frame []byte, patience time.Duration) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	if c.conn.Send(ctx, frame) != nil {
		return errGone
	}
	return nil
}

func (c *pacedConn) Receive(ctx context.Context) ([]byte, error) {
	patience, charge := c.allow(c.patience)
	defer charge()
	late := time.AfterFunc(patience, func() {
		c.refuse(ctx, session.Refuse(session.TimedOut, fmt.Errorf("nothing came for %v", patience.Round(time.Second/10))))
		c.hangUp()
	})
	frame, err := c.conn.Receive(ctx)
	if !late.Stop() || err != nil && !errors.Is(err, wire.ErrMalformed) {
		return nil, errGone
	}
	return frame, err
}

func (c *pacedConn) refuse(ctx context.Context, refusal *session.Refusal) {
	_ = c.write(ctx, wire.Pack(*refusal), refusalTimeout) // The session is over either way.
}
