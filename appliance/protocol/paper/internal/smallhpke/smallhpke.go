// Package smallhpke is one message of HPKE (RFC 9180) in base mode, with DHKEM(X25519,
// HKDF-SHA256), HKDF-SHA256 and ChaCha20-Poly1305. It reads and writes what crypto/hpke
// does. That links every NIST curve and ML-KEM, which the web app cannot afford.
package smallhpke

import (
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/cloudflare/circl/dh/x25519"
	"golang.org/x/crypto/chacha20poly1305"
)

// A PrivateKey opens what was sealed to its public half.
type PrivateKey struct{ secret, public x25519.Key }

// GenerateKey returns a fresh key.
func GenerateKey() *PrivateKey {
	k := new(PrivateKey)
	rand.Read(k.secret[:])
	x25519.KeyGen(&k.public, &k.secret)
	return k
}

// Public returns the key to seal to.
func (k *PrivateKey) Public() [x25519.Size]byte { return k.public }

// Seal returns the encapsulated key followed by the ciphertext.
func Seal(to [x25519.Size]byte, info, plaintext []byte) ([]byte, error) {
	ephemeral := GenerateKey()
	aead, nonce, err := ephemeral.schedule(to, slices.Concat(ephemeral.public[:], to[:]), info)
	if err != nil {
		return nil, err
	}
	return aead.Seal(slices.Clone(ephemeral.public[:]), nonce, plaintext, nil), nil
}

// Open is the inverse of Seal.
func (k *PrivateKey) Open(info, sealed []byte) ([]byte, error) {
	if len(sealed) < x25519.Size {
		return nil, errors.New("ciphertext too short")
	}
	enc, ciphertext := sealed[:x25519.Size], sealed[x25519.Size:]
	aead, nonce, err := k.schedule(x25519.Key(enc), slices.Concat(enc, k.public[:]), info)
	if err != nil {
		return nil, err
	}
	return aead.Open(nil, nonce, ciphertext, nil)
}

// schedule is the RFC's ExtractAndExpand and then its KeySchedule, with no pre-shared key.
func (k *PrivateKey) schedule(peer x25519.Key, kemContext, info []byte) (_ cipher.AEAD, nonce []byte, _ error) {
	var dh x25519.Key
	if !x25519.Shared(&dh, &k.secret, &peer) {
		return nil, nil, errors.New("the X25519 key is of low order")
	}
	kem, suite := kdf{id: "KEM\x00\x20"}, kdf{id: "HPKE\x00\x20\x00\x01\x00\x03"}
	shared := kem.expand(kem.extract(nil, "eae_prk", dh[:]), "shared_secret", kemContext, sha256.Size)
	context := slices.Concat([]byte{0}, suite.extract(nil, "psk_id_hash", nil), suite.extract(nil, "info_hash", info))
	secret := suite.extract(shared, "secret", nil)
	nonce = suite.expand(secret, "base_nonce", context, chacha20poly1305.NonceSize)
	aead, err := chacha20poly1305.New(suite.expand(secret, "key", context, chacha20poly1305.KeySize))
	return aead, nonce, errors.Join(kem.err, suite.err, err)
}

// A kdf is LabeledExtract and LabeledExpand for one suite_id. It collects their errors.
type kdf struct {
	id  string
	err error
}

func (k *kdf) extract(salt []byte, label string, secret []byte) []byte {
	key, err := hkdf.Extract(sha256.New, append([]byte("HPKE-v1"+k.id+label), secret...), salt)
	k.err = errors.Join(k.err, err)
	return key
}

func (k *kdf) expand(key []byte, label string, info []byte, size uint16) []byte {
	out, err := hkdf.Expand(sha256.New, key, string(binary.BigEndian.AppendUint16(nil, size))+"HPKE-v1"+k.id+label+string(info), int(size))
	k.err = errors.Join(k.err, err)
	return out
}
