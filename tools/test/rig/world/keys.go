package world

import (
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"encoding/json"
	"os"
	"path/filepath"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A party that lies still signs with its own keys. This file reads them from the
// files that the test's parties wrote, and is the only one to know their layout.

// ProviderKeys are the secrets of a provider.
type ProviderKeys struct {
	Signing ed25519.PrivateKey
	ca      *ecdsa.PrivateKey
	tally   []byte
}

// Keys returns the provider's secrets.
func (p *Provider) Keys() ProviderKeys {
	w := p.w
	w.t.Helper()
	data, err := os.ReadFile(filepath.Join(p.Dir, "keys.json"))
	w.Must(err)
	var file struct{ Signing, CA, Tally []byte }
	w.Must(json.Unmarshal(data, &file))
	ca, err := ecdsa.ParseRawPrivateKey(elliptic.P256(), file.CA)
	w.Must(err)
	return ProviderKeys{Signing: ed25519.NewKeyFromSeed(file.Signing), ca: ca, tally: file.Tally}
}

// Tally returns the provider's part of the tally key that has this venue half.
func (k ProviderKeys) Tally(venue card.VenueID, half sealed.Half) *sealed.Secret {
	return sealed.NewSecret(wire.Hash("provider/tally", k.tally, venue[:], half[:]))
}

// SigningKey returns the key of the device's offers and receipts.
func (v *Venue) SigningKey() ed25519.PrivateKey {
	v.w.t.Helper()
	key, err := deviceKey(filepath.Join(v.Data, "identity"), "device/signing")
	v.w.Must(err)
	return key
}

// TallySecret returns the device's part of the tally key.
func (v *Venue) TallySecret() *sealed.Secret {
	v.w.t.Helper()
	seed, err := deviceSeed(filepath.Join(v.Data, "identity"), "device/tally")
	v.w.Must(err)
	return sealed.NewSecret(seed)
}

// tlsKey returns the private side of a device's TLS key, enrolled or not.
func (w *World) tlsKey(public ed25519.PublicKey) ed25519.PrivateKey {
	for _, v := range w.venues {
		for _, name := range []string{"identity", "identity.next"} {
			if key, err := deviceKey(filepath.Join(v.Data, name), "device/tls"); err == nil && public.Equal(key.Public()) {
				return key
			}
		}
	}
	return nil
}

func deviceKey(path, label string) (ed25519.PrivateKey, error) {
	seed, err := deviceSeed(path, label)
	return ed25519.NewKeyFromSeed(seed[:]), err
}

func deviceSeed(path, label string) (wire.Digest, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return wire.Digest{}, err
	}
	file, err := wire.DecodeExtensible[struct {
		Seed [32]byte `cbor:"2,keyasint"`
	}](data)
	return wire.Hash(label, file.Seed[:]), err
}
