// Package api defines the provider's routes. Each is a POST of one CBOR body,
// answered by one CBOR body: the response with status 200, or else an Error.
// Later releases may add fields to any body, so both sides skip unknown ones.
package api

import (
	"context"
	"fmt"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// ContentType is the media type of every body.
const ContentType = "application/cbor"

// MaxResponse bounds the body of a response.
const MaxResponse = 1 << 20

// A Route is a path with the types that travel over it.
type Route[Request, Response any] struct {
	Path string
	// MaxRequest bounds the body of a request, in bytes.
	MaxRequest int64
}

// Empty is the body of a request or response that has nothing to say.
type Empty struct{}

// A Transport posts a body to a provider, and returns the HTTP status and at
// most MaxResponse bytes.
type Transport interface {
	Post(ctx context.Context, path string, body []byte) (status int, response []byte, err error)
}

// Call makes one request. If the provider refuses, the error is an *Error.
func (r Route[Request, Response]) Call(ctx context.Context, t Transport, request Request) (Response, error) {
	var none Response
	status, body, err := t.Post(ctx, r.Path, wire.Encode(request))
	if err != nil {
		return none, err
	}
	if status == 200 {
		return wire.DecodeExtensible[Response](body)
	}
	refusal, err := wire.DecodeExtensible[Error](body)
	if err != nil || refusal.Code == "" {
		return none, fmt.Errorf("the provider answered %s with HTTP status %d", r.Path, status)
	}
	return none, &refusal
}

// A Code says why the provider refused. It is an error, for errors.Is. A client
// must expect codes that it does not know.
type Code string

// The codes of a refusal.
const (
	// Invalid: the request is malformed or a proof in it fails. It will never succeed.
	Invalid Code = "invalid"
	// TooLarge: the body is over the route's limit.
	TooLarge Code = "too-large"
	// BadToken: the token is unknown, has expired, or was used by someone else.
	BadToken Code = "bad-token"
	// Unknown: the caller's key belongs to no account or device.
	Unknown Code = "unknown"
	// Expired: the device's certificate is out of date. Renew still works.
	Expired Code = "expired"
	// Revoked: staff have revoked the device.
	Revoked Code = "revoked"
	// Forbidden: the request is about another venue.
	Forbidden Code = "forbidden"
	// Conflict: the cycle was opened with another batch or abandoned, or the
	// account has another commitment.
	Conflict Code = "conflict"
	// Unavailable: the provider is busy or failing. Try again later.
	Unavailable Code = "unavailable"
)

func (c Code) Error() string { return wire.Printable(string(c)) }

// Error is the provider's refusal of a request.
type Error struct {
	Code    Code   `cbor:"1,keyasint"`
	Message string `cbor:"2,keyasint"`
}

func (e *Error) Error() string { return "the provider refused: " + wire.Printable(e.Message) }
func (e *Error) Unwrap() error { return e.Code }
