//go:build spotr_app

package paper

import "github.com/spotr-project/spotr/appliance/protocol/paper/internal/smallhpke"

type privateKey = *smallhpke.PrivateKey

func generateKey() (_ privateKey, public [32]byte, _ error) {
	key := smallhpke.GenerateKey()
	return key, key.Public(), nil
}

func hpkeSeal(to [32]byte, info, plaintext []byte) ([]byte, error) {
	return smallhpke.Seal(to, info, plaintext)
}

func hpkeOpen(key privateKey, info, sealed []byte) ([]byte, error) { return key.Open(info, sealed) }
