package wire

import (
	"crypto/ed25519"
	"errors"
	"fmt"
)

// ErrSignature means that a document was not signed by the expected key.
var ErrSignature = errors.New("bad signature")

// PublicKey is an Ed25519 public key.
type PublicKey [ed25519.PublicKeySize]byte

// PublicKeyOf returns the public half of key.
func PublicKeyOf(key ed25519.PrivateKey) PublicKey {
	return PublicKey(key[ed25519.SeedSize:])
}

// A Document can be signed. Its label goes under the signature, so that one
// kind of document cannot pass for another.
type Document interface {
	Label() string
}

// Signed is a T that has not been checked yet.
type Signed[T Document] struct {
	Body      []byte                      `cbor:"1,keyasint"`
	Signature [ed25519.SignatureSize]byte `cbor:"2,keyasint"`
}

// Sign signs doc. The same key and document always give the same bytes.
func Sign[T Document](key ed25519.PrivateKey, doc T) Signed[T] {
	s := Signed[T]{Body: Encode(doc)}
	digest := s.Digest()
	copy(s.Signature[:], ed25519.Sign(key, digest[:]))
	return s
}

// Digest is what the signature covers: the label and the body.
func (s Signed[T]) Digest() Digest {
	var doc T
	return Hash("signed", []byte(doc.Label()), s.Body)
}

// Open checks the signature and returns the document. Fields added by a later
// release are skipped; the signature covers them all the same.
func (s Signed[T]) Open(key PublicKey) (T, error) {
	// An unset key is a point of order four, for which anyone can sign.
	if digest := s.Digest(); key == (PublicKey{}) || !ed25519.Verify(key[:], digest[:], s.Signature[:]) {
		var doc T
		return doc, fmt.Errorf("%s: %w", doc.Label(), ErrSignature)
	}
	return DecodeExtensible[T](s.Body)
}
