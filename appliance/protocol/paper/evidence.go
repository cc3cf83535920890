package paper

import (
	"errors"
	"fmt"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// Evidence lets anyone check a record's counts against the last counter set. It
// does not give away the key, with which any listener could read the chain.
type Evidence struct {
	Key    wire.Signed[CycleKey] `cbor:"1,keyasint"`
	Counts []uint32              `cbor:"2,keyasint"`
	// Witnesses holds, for each count, a u with E(u, count) equal to its ciphertext.
	Witnesses []byte `cbor:"3,keyasint"`
}

// Verify returns the counts that the evidence shows a counter set to hold.
func (e Evidence) Verify(terms *card.VerifiedTerms, cycle card.CycleID, counters []byte, provider wire.PublicKey) ([]uint64, error) {
	c, err := Verify(e.Key, terms, cycle, provider)
	if err != nil {
		return nil, err
	}
	set, setErr := c.Decode(counters)
	witnesses, err := c.Key.Decode(e.Witnesses, c.Buckets())
	if err := errors.Join(setErr, err); err != nil {
		return nil, err
	}
	if len(e.Counts) != c.Buckets() {
		return nil, fmt.Errorf("%d counts for %d buckets", len(e.Counts), c.Buckets())
	}
	counts := make([]uint64, len(e.Counts))
	for i, count := range e.Counts {
		if count >= c.Key.Public().R || !c.Key.Encrypt(count, witnesses[i]).Equal(set[2*i]) {
			return nil, fmt.Errorf("counter %d does not hold %d", i+1, count)
		}
		counts[i] = uint64(count)
	}
	return counts, nil
}
