package pass

import (
	"sync/atomic"

	"github.com/spotr-project/spotr/appliance/protocol/internal/bbs"
)

// An IssuerKey verifies one month's passes. It is a compressed point of G2.
type IssuerKey [96]byte

// recentKeys is a ring of the keys decoded last. A verifier sees one or two
// keys for a month on end, and decoding one takes a square root and a subgroup
// check in G2.
var recentKeys struct {
	slots [8]atomic.Pointer[bbs.PublicKey]
	next  atomic.Uint32
}

func (k IssuerKey) decode() (*bbs.PublicKey, error) {
	for i := range recentKeys.slots {
		if key := recentKeys.slots[i].Load(); key != nil && key.Bytes() == k {
			return key, nil
		}
	}
	key, err := bbs.DecodePublicKey(k)
	if err != nil {
		return nil, invalid("issuer key", err)
	}
	recentKeys.slots[recentKeys.next.Add(1)%uint32(len(recentKeys.slots))].Store(key)
	return key, nil
}
