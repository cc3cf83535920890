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

// pacedConn gives every message a deadline, and tells a guest who misses one.
type pacedConn struct {
	conn     wire.Conn
	hangUp   context.CancelFunc
	patience time.Duration // for each Receive
}

func (c *pacedConn) Send(ctx context.Context, frame []byte) error {
	ctx, cancel := context.WithTimeout(ctx, sendTimeout)
	defer cancel()
	if c.conn.Send(ctx, frame) != nil {
		return errGone
	}
	return nil
}

func (c *pacedConn) Receive(ctx context.Context) ([]byte, error) {
	frame, err := c.read(ctx)
	if err != nil {
		return nil, err
	}
	return frame, notRefusal(frame)
}

// notRefusal keeps a guest's Refusal from passing for the venue's own, which is
// what package session would return it as.
func notRefusal(frame []byte) error {
	_, err := session.ParseFrame(frame)
	if errors.As(err, new(*session.Refusal)) {
		return fmt.Errorf("%w: only a venue sends a refusal", wire.ErrOutOfOrder)
	}
	return nil
}

// read is Receive with no look at the frame, for Spoter's timed rounds.
func (c *pacedConn) read(ctx context.Context) ([]byte, error) {
	patience := c.patience
	late := time.AfterFunc(patience, func() {
		c.refuse(ctx, session.Refuse(session.TimedOut, fmt.Errorf("nothing came for %v", patience)))
		c.hangUp()
	})
	frame, err := c.conn.Receive(ctx)
	if !late.Stop() || err != nil && !errors.Is(err, wire.ErrMalformed) {
		return nil, errGone
	}
	return frame, err
}

func (c *pacedConn) refuse(ctx context.Context, refusal *session.Refusal) {
	_ = c.Send(ctx, wire.Pack(*refusal)) // The session is over either way.
}
