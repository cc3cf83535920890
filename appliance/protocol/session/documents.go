package session

import (
	"errors"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// An Opening is the device's answer to one Hello. The digest of the signed
// opening is the session's id, which every later proof is bound to.
type Opening struct {
	GuestNonce [32]byte     `cbor:"1,keyasint"`
	VenueNonce [32]byte     `cbor:"2,keyasint"`
	Card       wire.Digest  `cbor:"3,keyasint"`
	Cycle      card.CycleID `cbor:"4,keyasint"`
	// Punches says that the device punches cards now, and so allows Attend.
	Punches bool `cbor:"5,keyasint,omitempty"`
}

// A Turn names the cycle that is open now, which need not be the one offered.
type Turn struct {
	Session wire.Digest  `cbor:"1,keyasint"`
	Terms   wire.Digest  `cbor:"2,keyasint"`
	Cycle   card.CycleID `cbor:"3,keyasint"`
	// Stamp is that of the day tag that passed Spoter. Without it, a relay could pass
	// with a secret of its own and hand the turn on. The first release leaves it out.
	Stamp submission.Stamp `cbor:"4,keyasint,omitzero"`
}

// A Receipt is the device's word that a cycle holds a tag. It has no time in
// it, so the same tag always gets the same receipt.
type Receipt struct {
	Venue card.VenueID `cbor:"1,keyasint"`
	Cycle card.CycleID `cbor:"2,keyasint"`
	Tag   pass.Tag     `cbor:"3,keyasint"`
}

// Label implements wire.Document.
func (Opening) Label() string { return "opening" }

// Label implements wire.Document.
func (Turn) Label() string { return "turn" }

// Label implements wire.Document.
func (Receipt) Label() string { return "receipt" }

// A VerifiedOffer comes from a device that the provider vouches for, and was
// made for this session.
type VerifiedOffer struct {
	Session wire.Digest
	Card    *card.Verified
	Cycle   card.CycleID
	Punches bool
}

// Verify checks the offer that answered hello.
func (o Offer) Verify(hello Hello, provider wire.PublicKey) (VerifiedOffer, error) {
	c, err := card.Verify(o.Card, provider)
	if err != nil {
		return VerifiedOffer{}, err
	}
	opening, err := o.Opening.Open(c.Device)
	if err != nil {
		return VerifiedOffer{}, err
	}
	if opening.GuestNonce != hello.Nonce || opening.Card != o.Card.Digest() {
		return VerifiedOffer{}, errors.New("the offer was made for another session")
	}
	return VerifiedOffer{Session: o.Opening.Digest(), Card: c, Cycle: opening.Cycle, Punches: opening.Punches}, nil
}

// LinkContext binds a pass.Link to a session and to a showing, and through the
// showing's header to whatever was submitted with it.
func LinkContext(session wire.Digest, showing pass.Showing) []byte {
	digest := wire.Hash("session/link", session[:], wire.Encode(showing))
	return digest[:]
}
