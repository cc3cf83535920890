package punch

// Punch proof. For a key X, a blinded card M and a punch Z, the venue knows one x with
// X = x·G and Z = x·M.
//
// Without it, a venue could punch each guest under another key, and know them by their reward.

import (
	"fmt"

	"github.com/gtank/ristretto255"

	"github.com/spotr-project/spotr/appliance/protocol/trust"
)

// A Seed is the secret of a perk, as the provider gives it to the venue's device.
type Seed [32]byte

// String keeps the seed out of logs and errors.
func (Seed) String() string { return "[secret]" }

// A Key is the public side of a Seed: X.
type Key [32]byte

// Blinded is a card as the venue sees it: a random point.
type Blinded [32]byte

// A Punch is Z, then the proof's c and z.
type Punch [96]byte

func (s Seed) secret() *scalar { return hashToScalar("punch/secret", s[:]) }

// Key returns the key that the venue's card must name.
func (s Seed) Key() Key { return encode(ristretto255.NewElement().ScalarBaseMult(s.secret())) }

// Punch is deterministic, so a guest who asks again gains nothing.
func (s Seed) Punch(card Blinded) (Punch, error) {
	m, err := decode(card)
	if err != nil {
		return Punch{}, err
	}
	x, w := s.secret(), hashToScalar("punch/nonce", s[:], card[:])
	punched := encode(mul(x, m))
	c := challenge(s.Key(), card, punched, ristretto255.NewElement().ScalarBaseMult(w), mul(w, m))
	z := ristretto255.NewScalar().Multiply(c, x)
	return Punch(z.Add(z, w).Encode(c.Encode(punched[:]))), nil
}

func challenge(key Key, card Blinded, punched [32]byte, onBase, onCard *point) *scalar {
	return hashToScalar("punch/proof", key[:], card[:], punched[:], onBase.Encode(nil), onCard.Encode(nil))
}

// verify returns Z.
func (p Punch) verify(key Key, card Blinded) (*point, error) {
	var points [3]*point
	for i, data := range [][32]byte{key, card, [32]byte(p[:32])} {
		var err error
		if points[i], err = decode(data); err != nil {
			return nil, err
		}
	}
	public, m, punched := points[0], points[1], points[2]
	c, z := ristretto255.NewScalar(), ristretto255.NewScalar()
	if c.Decode(p[32:64]) != nil || z.Decode(p[64:]) != nil {
		return nil, fmt.Errorf("%w: its proof is malformed", ErrInvalid)
	}
	minusC := ristretto255.NewScalar().Negate(c)
	onBase := ristretto255.NewElement().VarTimeDoubleScalarBaseMult(minusC, public, z)
	onCard := ristretto255.NewElement().VarTimeMultiScalarMult([]*scalar{z, minusC}, []*point{m, punched})
	if challenge(key, card, [32]byte(p[:32]), onBase, onCard).Equal(c) != 1 {
		return nil, fmt.Errorf("%w: it was not made with the perk's key", ErrInvalid)
	}
	return punched, nil
}

// Full reports whether a reward's card was punched exactly so many times with this seed.
// Whether it is of this perk, and is spent, is the caller's to check.
func (s Seed) Full(r trust.Reward, visits int) bool {
	got, err := decode(r.Point)
	if err != nil || visits < MinVisits {
		return false
	}
	x, power := s.secret(), s.secret()
	for range visits - 1 {
		power.Multiply(power, x)
	}
	return mul(power, start(r.Perk, r.Serial)).Equal(got) == 1
}
