package session

import (
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// The kinds of the messages that keep a session brief. Only terms for which Brief
// holds allow them.
//
//	guest  Recall           in place of Hello
//	venue  ShortOffer       or an Offer, if the card has changed
//
//	venue  More             after a late round that used the last commitment
//	guest  Recommit
const (
	KindRecall wire.Kind = KindProof + 1 + iota
	KindShortOffer
	KindMore
	KindRecommit
)

// Brief reports whether terms announce Recall and More.
func Brief(terms card.Terms) bool { return terms.Version >= card.TermsVersion2 }

// Recall is the Hello of a guest who holds the venue's card from an earlier offer.
type Recall struct {
	Nonce [32]byte    `cbor:"1,keyasint"`
	Card  wire.Digest `cbor:"2,keyasint"`
}

// ShortOffer is an Offer without the card that the guest named.
type ShortOffer struct {
	Opening wire.Signed[Opening] `cbor:"1,keyasint"`
}

// More asks for Spoter's next commitments. Both sides know how many.
type More struct{}

// Recommit answers More. It is not timed.
type Recommit struct {
	Points [][48]byte `cbor:"1,keyasint"`
}

// Kind implements wire.Message.
func (Recall) Kind() wire.Kind { return KindRecall }

// Kind implements wire.Message.
func (ShortOffer) Kind() wire.Kind { return KindShortOffer }

// Kind implements wire.Message.
func (More) Kind() wire.Kind { return KindMore }

// Kind implements wire.Message.
func (Recommit) Kind() wire.Kind { return KindRecommit }
