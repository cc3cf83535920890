package session

import (
	"context"
	"errors"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// ParseFrame is wire.ParseFrame, but returns a *Refusal as the error.
func ParseFrame(data []byte) (wire.Frame, error) {
	frame, err := wire.ParseFrame(data)
	if err != nil && !errors.Is(err, wire.ErrVersion) || frame.Kind != KindRefusal {
		return frame, err
	}
	// A refusal has one form in every version, so that it can name a mismatch.
	refusal, err := wire.Unpack[Refusal](frame)
	if err != nil {
		return wire.Frame{}, err
	}
	return wire.Frame{}, &refusal
}

// Parse returns the message in a frame, which must be an M.
func Parse[M wire.Message](data []byte) (m M, err error) {
	frame, err := ParseFrame(data)
	if err != nil {
		return m, err
	}
	return wire.Unpack[M](frame)
}

// ReceiveFrame returns the next frame, of whatever kind.
func ReceiveFrame(ctx context.Context, conn wire.Conn) (wire.Frame, error) {
	data, err := conn.Receive(ctx)
	if err != nil {
		return wire.Frame{}, err
	}
	return ParseFrame(data)
}

// Receive returns the next message, which must be an M.
func Receive[M wire.Message](ctx context.Context, conn wire.Conn) (m M, err error) {
	data, err := conn.Receive(ctx)
	if err != nil {
		return m, err
	}
	return Parse[M](data)
}
