package pass

import (
	"github.com/spotr-project/spotr/appliance/protocol/internal/bbs"
	"github.com/spotr-project/spotr/appliance/protocol/internal/recent"
)

// An IssuerKey verifies one month's passes. It is a compressed point of G2.
type IssuerKey [96]byte

// recentKeys holds the keys decoded last. A verifier sees one or two
// keys for a month on end, and decoding one takes a square root and a subgroup
// check in G2.
var recentKeys recent.Ring[[bbs.PublicKeySize]byte, *bbs.PublicKey]

func (k IssuerKey) decode() (*bbs.PublicKey, error) {
	key, err := recentKeys.Try(k, bbs.DecodePublicKey)
	if err != nil {
		return nil, invalid("issuer key", err)
	}
	return key, nil
}
