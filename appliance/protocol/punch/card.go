package punch

import (
	"github.com/gtank/ristretto255"

	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A Card is a guest's secret: whoever has a full one can claim its reward.
type Card struct {
	Perk   ID       `cbor:"1,keyasint"`
	Serial [32]byte `cbor:"2,keyasint"`
	// Point is the hash of Perk and Serial, times x for each punch.
	Point   [32]byte `cbor:"3,keyasint"`
	Punches int      `cbor:"4,keyasint"`
}

// NewCard needs no message, so the venue cannot tell a first visit from any other.
func NewCard(perk ID) Card {
	serial := random()
	return Card{Perk: perk, Serial: serial, Point: encode(start(perk, serial))}
}

func start(perk ID, serial [32]byte) *point {
	wide := wire.WideHash("punch/card", perk[:], serial[:])
	return ristretto255.NewElement().FromUniformBytes(wide[:])
}

// A Blind hides a card for one day. Store it before the card is sent, and never use it on
// another day, or the venue would see the same point twice.
type Blind [32]byte

// NewBlind returns a random blind.
func NewBlind() Blind { return random() }

func (b Blind) factor() *scalar { return hashToScalar("punch/blind", b[:]) }

// Hide returns what the venue is sent.
func (c Card) Hide(b Blind) (Blinded, error) {
	p, err := decode(c.Point)
	if err != nil {
		return Blinded{}, err
	}
	return encode(mul(b.factor(), p)), nil
}

// Punched checks the venue's answer to c.Hide(b), and returns the card with one punch more.
func (c Card) Punched(key Key, b Blind, p Punch) (Card, error) {
	hidden, err := c.Hide(b)
	if err != nil {
		return c, err
	}
	punched, err := p.verify(key, hidden)
	if err != nil {
		return c, err
	}
	c.Point = encode(mul(ristretto255.NewScalar().Invert(b.factor()), punched))
	c.Punches++
	return c, nil
}

// Reward is what the guest shows at the counter, once the card is full.
func (c Card) Reward() trust.Reward {
	return trust.Reward{Perk: c.Perk, Serial: c.Serial, Point: c.Point}
}
