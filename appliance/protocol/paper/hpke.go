//go:build !spotr_app

package paper

import (
	"crypto/ecdh"
	"crypto/hpke"
)

var kem = hpke.DHKEM(ecdh.X25519())

type privateKey = hpke.PrivateKey

func generateKey() (_ privateKey, public [32]byte, _ error) {
	key, err := kem.GenerateKey()
	if err != nil {
		return nil, public, err
	}
	return key, [32]byte(key.PublicKey().Bytes()), nil
}

func hpkeSeal(to [32]byte, info, plaintext []byte) ([]byte, error) {
	key, err := kem.NewPublicKey(to[:])
	if err != nil {
		return nil, err
	}
	return hpke.Seal(key, hpke.HKDFSHA256(), hpke.ChaCha20Poly1305(), info, plaintext)
}

func hpkeOpen(key privateKey, info, sealed []byte) ([]byte, error) {
	return hpke.Open(key, hpke.HKDFSHA256(), hpke.ChaCha20Poly1305(), info, sealed)
}
