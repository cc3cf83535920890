package trust

import (
	"crypto/rand"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A Token lets one device or one guest enrol, once.
type Token [16]byte

// NewToken returns a random token.
func NewToken() (t Token) {
	rand.Read(t[:])
	return t
}

// Text returns the secret in the form that ParseToken reads.
func (t Token) Text() string { return spell("token", t[:]) }

// String hides the secret from logs.
func (Token) String() string { return "(token)" }

// Digest is all that a provider stores of a token.
func (t Token) Digest() wire.Digest { return wire.Hash("token", t[:]) }

// ParseToken reads the token of a spotr.toml.
func ParseToken(text string) (Token, error) {
	data, err := read("token", text, len(Token{}))
	if err != nil {
		return Token{}, err
	}
	return Token(data), nil
}
