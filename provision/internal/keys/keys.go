// Package keys holds a provider's secrets. Whatever varies by month or by venue
// is derived from them, so replicas that share the key file agree on it.
package keys

import (
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"sync"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// maxCachedIssuers bounds the cache, since a batch can name any past month.
const maxCachedIssuers = 24

// Keys are safe for concurrent use.
type Keys struct {
	// Signing signs cards, tallies and the time.
	Signing ed25519.PrivateKey
	// CA signs certificates.
	CA *ecdsa.PrivateKey
	// Anchor is the public side of both.
	Anchor trust.Anchor

	file file

	mu      sync.Mutex
	issuers map[pass.Month]*pass.Issuer
}

func fromFile(f file) (*Keys, error) {
	if err := f.check(); err != nil {
		return nil, err
	}
	ca, err := ecdsa.ParseRawPrivateKey(elliptic.P256(), f.CA)
	if err != nil {
		return nil, err
	}
	point, err := ca.PublicKey.Bytes()
	if err != nil {
		return nil, err
	}
	k := &Keys{Signing: ed25519.NewKeyFromSeed(f.Signing), CA: ca, file: f, issuers: map[pass.Month]*pass.Issuer{}}
	k.Anchor.Signing = wire.PublicKeyOf(k.Signing)
	// SEC 1 writes a point as 4, X, Y, and compresses it to 2 + Y mod 2, X.
	k.Anchor.CA[0] = 2 + point[64]&1
	copy(k.Anchor.CA[1:], point[1:33])
	return k, nil
}

// Fingerprint identifies all the secrets, and reveals none.
func (k *Keys) Fingerprint() wire.Digest {
	return wire.Hash("provider/fingerprint", k.file.Signing, k.file.CA, k.file.Issuer, k.file.Tally)
}

// Issuer returns the signer of a month's passes.
func (k *Keys) Issuer(month pass.Month) *pass.Issuer {
	k.mu.Lock()
	defer k.mu.Unlock()
	issuer, ok := k.issuers[month]
	if !ok {
		if len(k.issuers) >= maxCachedIssuers {
			clear(k.issuers)
		}
		issuer = pass.NewIssuer([32]byte(k.file.Issuer), month)
		k.issuers[month] = issuer
	}
	return issuer
}

// Tally returns the provider's part of the tally key of one device. The venue
// goes into it, so a venue that copies another's half gets no share of that
// other's key.
func (k *Keys) Tally(venue card.VenueID, venueHalf sealed.Half) *sealed.Secret {
	return sealed.NewSecret(wire.Hash("provider/tally", k.file.Tally, venue[:], venueHalf[:]))
}
