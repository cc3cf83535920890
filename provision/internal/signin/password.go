package signin

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"
)

// Bounds on a password, in characters.
const (
	MinPassword = 12
	MaxPassword = 256
)

// ErrWeak means that a password is outside those bounds.
var ErrWeak = fmt.Errorf("a password must have %d to %d characters", MinPassword, MaxPassword)

// scheme starts every hash: Argon2id with 19 MiB, two passes and one lane.
const scheme = "$argon2id$v=19$m=19456,t=2,p=1$"

// hashing bounds the memory that a flood of attempts can take.
var hashing = make(chan struct{}, 2)

func derive(ctx context.Context, password string, salt []byte) (string, error) {
	select {
	case hashing <- struct{}{}:
		defer func() { <-hashing }()
	case <-ctx.Done():
		return "", ctx.Err()
	}
	key := argon2.IDKey([]byte(norm.NFKC.String(password)), salt, 2, 19456, 1, 32)
	return scheme + base64.RawStdEncoding.EncodeToString(salt) + "$" + base64.RawStdEncoding.EncodeToString(key), nil
}

func hashPassword(ctx context.Context, password string) (string, error) {
	if n := utf8.RuneCountInString(password); n < MinPassword || n > MaxPassword {
		return "", ErrWeak
	}
	salt := make([]byte, 16)
	rand.Read(salt)
	return derive(ctx, password, salt)
}

// checkPassword returns ErrWrong for an empty hash, after the same work.
func checkPassword(ctx context.Context, hash, password string) error {
	encoded, _, _ := strings.Cut(strings.TrimPrefix(hash, scheme), "$")
	salt, _ := base64.RawStdEncoding.DecodeString(encoded)
	derived, err := derive(ctx, password, salt)
	if err == nil && subtle.ConstantTimeCompare([]byte(derived), []byte(hash)) != 1 {
		err = ErrWrong
	}
	return err
}
