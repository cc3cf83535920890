//go:build !spotr_app

package paper

import (
	"errors"
	"fmt"

	"github.com/spotr-project/spotr/appliance/protocol/paper/benaloh"
	"github.com/spotr-project/spotr/appliance/protocol/paper/shamir"
)

// Reconstruct rebuilds the cycle's private key from k shares.
func (c *Chain) Reconstruct(shares []Share) (*benaloh.PrivateKey, error) {
	points := make([]shamir.Share, len(shares))
	for i, share := range shares {
		points[i] = shamir.Share{Holder: share.Tag[:], Values: share.Values}
	}
	p, err := shamir.Recover(points, c.Terms.K, c.Key.Size()/2)
	if err != nil {
		return nil, err
	}
	return c.Key.WithFactor(p)
}

// PubStats decrypts the last counter set, and checks that every counter is still
// at its index.
func (c *Chain) PubStats(shares []Share, counters []byte) (Evidence, error) {
	key, err := c.Reconstruct(shares)
	if err != nil {
		return Evidence{}, err
	}
	set, err := c.Decode(counters)
	if err != nil {
		return Evidence{}, err
	}
	evidence := Evidence{Key: c.Signed}
	for _, size := range c.Shape {
		for i := range size {
			count, countErr := key.Decrypt(set[0])
			index, indexErr := key.Decrypt(set[1])
			witness, err := key.Witness(set[0], count)
			if err := errors.Join(countErr, indexErr, err); err != nil {
				return Evidence{}, err
			}
			if int(index) != i+1 {
				return Evidence{}, fmt.Errorf("counter %d has the index %d", i+1, index)
			}
			evidence.Counts, evidence.Witnesses = append(evidence.Counts, count), key.Append(evidence.Witnesses, witness)
			set = set[2:]
		}
	}
	return evidence, nil
}
