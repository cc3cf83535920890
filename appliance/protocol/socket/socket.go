// Package socket carries frames over a WebSocket, one binary message each.
package socket

import (
	"context"
	"errors"
	"fmt"

	"github.com/coder/websocket"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// Conn is a wire.Conn. A context that ends during a call closes it.
type Conn struct{ ws *websocket.Conn }

// New wraps ws, and refuses frames of more than maxFrame bytes.
func New(ws *websocket.Conn, maxFrame int64) *Conn {
	ws.SetReadLimit(maxFrame)
	return &Conn{ws}
}

// SetMaxFrame changes the limit on frames that are yet to be received.
func (c *Conn) SetMaxFrame(maxFrame int64) { c.ws.SetReadLimit(maxFrame) }

// Send implements wire.Conn.
func (c *Conn) Send(ctx context.Context, frame []byte) error {
	return c.ws.Write(ctx, websocket.MessageBinary, frame)
}

// Receive implements wire.Conn.
func (c *Conn) Receive(ctx context.Context) ([]byte, error) {
	kind, frame, err := c.ws.Read(ctx)
	switch {
	case errors.Is(err, websocket.ErrMessageTooBig):
		return nil, fmt.Errorf("%w: too large", wire.ErrMalformed)
	case err == nil && kind != websocket.MessageBinary:
		return nil, fmt.Errorf("%w: text where binary was expected", wire.ErrMalformed)
	}
	return frame, err
}

// Close hangs up. It looks the same whatever the reason for leaving.
func (c *Conn) Close() { _ = c.ws.CloseNow() }
