// Package paper is the suite of section III of the paper: a Benaloh key for each
// cycle, a chain of counter sets, and a share of the key for each guest.
//
// After k check-ins the venue holds the whole key. If it kept the earlier counter
// sets, it can then read every guest. So guests take part only by opting in.
package paper

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/paper/benaloh"
	"github.com/spotr-project/spotr/appliance/protocol/paper/zkctr"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A CycleKey is the outcome of Setup, signed by the provider.
type CycleKey struct {
	Terms wire.Digest       `cbor:"1,keyasint"`
	Cycle card.CycleID      `cbor:"2,keyasint"`
	Key   benaloh.PublicKey `cbor:"3,keyasint"`
}

// Label implements wire.Document.
func (CycleKey) Label() string { return "cycle key" }

// BlockSize returns the r of keys under these terms. It exceeds every count and
// every index.
func BlockSize(terms card.Terms) uint32 {
	return benaloh.BlockSize(max(terms.K, slices.Max(terms.Schema.Sizes())))
}

// A Chain is one cycle under a key that the provider made for it.
type Chain struct {
	zkctr.Layout
	Terms    *card.VerifiedTerms
	Cycle    card.CycleID
	Signed   wire.Signed[CycleKey]
	provider wire.PublicKey
}

// Verify checks that a key is the provider's for this cycle, and as the terms
// promise.
func Verify(signed wire.Signed[CycleKey], terms *card.VerifiedTerms, cycle card.CycleID, provider wire.PublicKey) (*Chain, error) {
	doc, err := signed.Open(provider)
	if err != nil {
		return nil, err
	}
	if terms.Suite != card.Paper || doc.Terms != terms.ID() || doc.Cycle != cycle {
		return nil, errors.New("the cycle key is that of another cycle")
	}
	key, err := doc.Key.Parse()
	if err != nil {
		return nil, fmt.Errorf("the cycle key: %w", err)
	}
	if 8*key.Size() != terms.Paper.Bits || doc.Key.R != BlockSize(terms.Terms) {
		return nil, errors.New("the cycle key is not of the size that the terms call for")
	}
	layout := zkctr.Layout{Key: key, Shape: terms.Schema.Sizes()}
	return &Chain{Layout: layout, Terms: terms, Cycle: cycle, Signed: signed, provider: provider}, nil
}

// SetSize is the length in bytes of a counter set under these terms.
func SetSize(terms card.Terms) int { return 2 * terms.Schema.Buckets() * terms.Paper.Bits / 8 }

// ProofSize bounds the bytes of ZK-CTR's responses, the largest message of a
// check-in under these terms.
func ProofSize(terms card.Terms) int {
	buckets := terms.Schema.Buckets()
	return terms.Paper.Rounds*(4*buckets*terms.Paper.Bits/8+buckets+16) + 64
}
