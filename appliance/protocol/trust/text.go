// Package trust holds the values that people carry by hand: the provider's
// public keys, one-time tokens, invites and recovery codes.
package trust

import (
	"bytes"
	"encoding/base32"
	"errors"
	"fmt"
	"strings"
	"unicode"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

const (
	textVersion  = 1
	checksumSize = 3
	maxText      = 1024
)

// Crockford's alphabet has no letters that look like digits.
var alphabet = base32.NewEncoding("0123456789abcdefghjkmnpqrstvwxyz").WithPadding(base32.NoPadding)

// spell writes version, payload and checksum in base 32. The checksum covers
// what the value is, so a token is never taken for a recovery code.
func spell(what string, payload []byte) string {
	data := append([]byte{textVersion}, payload...)
	sum := wire.Hash("text", []byte(what), data)
	return alphabet.EncodeToString(append(data, sum[:checksumSize]...))
}

// read is the inverse of spell. It forgives case, spaces, dashes and the
// letters o, i and l, and its errors never repeat the text.
func read(what, text string, size int) ([]byte, error) {
	if len(text) > maxText {
		return nil, fmt.Errorf("the %s is too long", what)
	}
	text = strings.Map(plain, text)
	data, intact := unspell(what, text)
	// The version comes before the length, which a later version may change.
	switch want := alphabet.EncodedLen(1 + size + checksumSize); {
	case intact && data[0] != textVersion:
		return nil, wire.TooNew(fmt.Errorf("the %s is of version %d: update this program", what, data[0]))
	case len(text) != want:
		return nil, fmt.Errorf("the %s has %d characters and should have %d: copy all of it again", what, len(text), want)
	case !intact:
		return nil, errors.New("the " + what + " has a wrong character in it: copy it again")
	}
	return data[1:], nil
}

// unspell returns the version and the payload, if their checksum holds.
func unspell(what, text string) (data []byte, intact bool) {
	data, err := alphabet.DecodeString(text)
	if err != nil || len(data) <= checksumSize || alphabet.EncodeToString(data) != text {
		return nil, false
	}
	data, checksum := data[:len(data)-checksumSize], data[len(data)-checksumSize:]
	sum := wire.Hash("text", []byte(what), data)
	return data, bytes.Equal(sum[:checksumSize], checksum)
}

func plain(r rune) rune {
	switch r = unicode.ToLower(r); {
	case unicode.IsSpace(r), unicode.In(r, unicode.Pd, unicode.Cf):
		return -1
	case r == 'o':
		return '0'
	case r == 'i', r == 'l':
		return '1'
	}
	return r
}
