package guest

import (
	"context"
	"errors"
	"fmt"

	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// exchangeFrame sends a message to the venue and returns its reply.
func exchangeFrame[M wire.Message](ctx context.Context, conn wire.Conn, m M) (wire.Frame, error) {
	return receiveFrame(ctx, conn, conn.Send(ctx, wire.Pack(m)))
}

// receiveFrame reads even after a failed send: a venue that refused and hung up
// has left its reason to be read.
func receiveFrame(ctx context.Context, conn wire.Conn, sendErr error) (wire.Frame, error) {
	data, err := conn.Receive(ctx)
	if errors.Is(err, wire.ErrMalformed) {
		return wire.Frame{}, err
	}
	if err != nil {
		if sendErr != nil {
			err = sendErr
		}
		return wire.Frame{}, fmt.Errorf("%w: the connection was lost: %w", ErrNoVenue, err)
	}
	return session.ParseFrame(data)
}

// exchange is exchangeFrame for a reply that must be a Reply.
func exchange[Reply, M wire.Message](ctx context.Context, conn wire.Conn, m M) (reply Reply, err error) {
	frame, err := exchangeFrame(ctx, conn, m)
	if err != nil {
		return reply, err
	}
	return wire.Unpack[Reply](frame)
}
