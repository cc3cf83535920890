// Package identity holds a device's keys and its enrolment. Both live in files
// of their own, so damage to the database cannot take them along.
package identity

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// Keys are made on the device, from one seed, and never leave it.
type Keys struct {
	// Signing signs offers and receipts.
	Signing ed25519.PrivateKey
	// Tally is the venue's half of the tally key, and Half its public side.
	Tally *sealed.Secret
	Half  sealed.Half
	tls   ed25519.PrivateKey
}

func deriveKeys(seed []byte) *Keys {
	signing, transport := wire.Hash("device/signing", seed), wire.Hash("device/tls", seed)
	tally := sealed.NewSecret(wire.Hash("device/tally", seed))
	return &Keys{
		Signing: ed25519.NewKeyFromSeed(signing[:]),
		Tally:   tally,
		Half:    tally.Half(card.VenueRole()),
		tls:     ed25519.NewKeyFromSeed(transport[:]),
	}
}

// Owns reports whether a card names these keys and no others as the venue's.
func (k *Keys) Owns(c *card.Verified) bool {
	return c.Device == wire.PublicKeyOf(k.Signing) && c.Terms.VenueHalf == k.Half
}

// Certificate pairs a certificate with the TLS key.
func (k *Keys) Certificate(der []byte) *tls.Certificate {
	return &tls.Certificate{Certificate: [][]byte{der}, PrivateKey: k.tls}
}

// SelfSigned returns a certificate that says nothing, for proving the TLS key
// before the provider has issued one.
func (k *Keys) SelfSigned() (*tls.Certificate, error) {
	template := &x509.Certificate{
		Subject:   pkix.Name{CommonName: "Spotr device, not enrolled"},
		NotBefore: time.Unix(0, 0),
		NotAfter:  time.Unix(1, 0),
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, k.tls.Public(), k.tls)
	if err != nil {
		return nil, err
	}
	return k.Certificate(der), nil
}
