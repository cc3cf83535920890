package wire

import (
	"context"
	"errors"
	"fmt"

	"github.com/fxamacker/cbor/v2"
)

// Version is the frame version that this release speaks.
const Version = 1

// Errors of Frame decoding, beside ErrMalformed.
var (
	ErrVersion    = errors.New("unsupported protocol version")
	ErrOutOfOrder = errors.New("message out of order")
)

// A Conn carries whole frames, in order, and bounds their size.
type Conn interface {
	Send(ctx context.Context, frame []byte) error
	Receive(ctx context.Context) ([]byte, error)
}

// Kind numbers a message type. A number is never given a second meaning.
type Kind uint8

// A Message can travel in a frame.
type Message interface {
	Kind() Kind
}

// Frame is the envelope of every message: [version, kind, body].
type Frame struct {
	_       struct{} `cbor:",toarray"`
	Version uint64
	Kind    Kind
	Body    cbor.RawMessage
}

// Pack frames m.
func Pack[M Message](m M) []byte {
	return Encode(Frame{Version: Version, Kind: m.Kind(), Body: Encode(m)})
}

// ParseFrame reads the envelope and leaves the body for Unpack.
func ParseFrame(data []byte) (Frame, error) {
	f, err := Decode[Frame](data)
	if err == nil && f.Version != Version {
		err = fmt.Errorf("%w: got %d, this release speaks %d", ErrVersion, f.Version, Version)
	}
	return f, err
}

// Unpack returns the M in f, or ErrOutOfOrder if f holds something else.
func Unpack[M Message](f Frame) (M, error) {
	var m M
	if f.Kind != m.Kind() {
		return m, fmt.Errorf("%w: got kind %d, expected %d", ErrOutOfOrder, f.Kind, m.Kind())
	}
	return Decode[M](f.Body)
}
