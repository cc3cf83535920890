// Package wire holds the encoding that every other protocol package shares:
// deterministic CBOR, labelled hashes, signed documents and framed messages.
package wire

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/fxamacker/cbor/v2"
)

// ErrMalformed is wrapped by every decoding error.
var ErrMalformed = errors.New("malformed message")

var encoder, decoder = modes()

func modes() (cbor.EncMode, cbor.DecMode) {
	options := cbor.CoreDetEncOptions()
	options.NilContainers = cbor.NilContainerAsEmpty
	enc, encErr := options.EncMode()
	dec, decErr := cbor.DecOptions{
		DupMapKey:        cbor.DupMapKeyEnforcedAPF,
		IndefLength:      cbor.IndefLengthForbidden,
		TagsMd:           cbor.TagsForbidden,
		MaxNestedLevels:  12,
		MaxArrayElements: 4096,
		MaxMapPairs:      64,
	}.DecMode()
	if err := errors.Join(encErr, decErr); err != nil {
		panic(err)
	}
	return enc, dec
}

// Encode returns the deterministic CBOR of v (RFC 8949, section 4.2.1). It
// panics if T has no CBOR form, which no input can cause.
func Encode[T any](v T) []byte {
	data, err := encoder.Marshal(v)
	if err != nil {
		panic(fmt.Sprintf("wire: encode %T: %v", v, err))
	}
	return data
}

// Decode accepts exactly the bytes that Encode would produce for some T, so a
// value has one encoding and an unknown field is an error.
func Decode[T any](data []byte) (T, error) {
	v, err := DecodeExtensible[T](data)
	if err == nil && !bytes.Equal(Encode(v), data) {
		var zero T
		return zero, fmt.Errorf("%w: not the canonical encoding of a %T", ErrMalformed, zero)
	}
	return v, err
}

// DecodeExtensible skips unknown fields and leaves missing ones zero. It is for
// documents that later releases may add to. Many inputs give one value: a byte
// string of the wrong length, for one, is cut or padded to fit an array.
func DecodeExtensible[T any](data []byte) (T, error) {
	var v T
	if err := decoder.Unmarshal(data, &v); err != nil {
		var zero T
		return zero, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	return v, nil
}
