// ZK-CTR. For counter sets Cᵢ₋₁ and Cᵢ, the prover knows factors that make Cᵢ a
// re-encryption of Cᵢ₋₁ with exactly one count in each dimension grown by 1.

// Package zkctr is the paper's counter sets, and its proof that a guest changed
// one correctly.
//
// A round is as printed. The guest shuffles re-encryptions of both sets into
// Pᵢ₋₁ and Pᵢ. On the bit 0 it shows how they were made; on the bit 1 it shows
// how Pᵢ follows from Pᵢ₋₁. A cheat survives a round half the time.
//
// All rounds travel together, in four messages: Pledge, commitments, Challenge,
// responses. Parallel rounds stay zero-knowledge because the venue is bound to
// its bits before it sees anything. The guest commits to Pᵢ₋₁ and Pᵢ by their
// hash and the venue recomputes them, so a round takes 4BN bits and not 7BN.
package zkctr

import (
	"errors"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// MaxRounds bounds the paper's s.
const MaxRounds = 128

// ErrInvalid is wrapped by the error of a proof that does not hold.
var ErrInvalid = errors.New("invalid ZK-CTR proof")

// A Statement says that After is one honest check-in on from Before.
type Statement struct {
	Layout
	Before, After Set
}

// A Challenge is the venue's bits, and the salt that hid them in its pledge.
// Round i has bit i%8 of byte i/8.
type Challenge struct {
	Bits [MaxRounds / 8]byte `cbor:"1,keyasint"`
	Salt [32]byte            `cbor:"2,keyasint"`
}

// Pledge is the venue's commitment to the challenge.
func (c Challenge) Pledge() wire.Digest { return wire.Hash("zkctr/pledge", c.Salt[:], c.Bits[:]) }

func (c Challenge) bit(round int) bool { return c.Bits[round/8]>>(round%8)&1 == 1 }

// A Response answers one round.
//
//	bit 0   Numbers: t, then w       Places: π, a byte per bucket
//	bit 1   Numbers: Pᵢ₋₁, then o    Places: j, a byte per dimension
type Response struct {
	Numbers []byte `cbor:"1,keyasint"`
	Places  []byte `cbor:"2,keyasint"`
}

func (l Layout) commit(before, after Set) wire.Digest {
	return wire.Hash("zkctr/sets", l.Encode(before), l.Encode(after))
}
