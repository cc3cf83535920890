package paper

import (
	"crypto/ed25519"
	"crypto/rand"
	"errors"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A Token is the venue's word that someone has just passed Spoter. It buys one
// share, and only together with a pass.
type Token struct {
	Terms     wire.Digest  `cbor:"1,keyasint"`
	Cycle     card.CycleID `cbor:"2,keyasint"`
	UnixMilli int64        `cbor:"3,keyasint"`
	Nonce     [16]byte     `cbor:"4,keyasint"`
	// ShareKey is an X25519 key made for this token alone. The guest seals its share
	// to it, since a listener with k shares could read the whole chain.
	ShareKey [32]byte `cbor:"5,keyasint"`
}

// Label implements wire.Document.
func (Token) Label() string { return "token" }

// An Inbox is a venue's token, with the key that reads the share handed over for it.
type Inbox struct {
	Token wire.Signed[Token]
	key   privateKey
}

// NewInbox signs a token for one guest's turn, with a fresh nonce and key.
func (c *Chain) NewInbox(device ed25519.PrivateKey, unixMilli int64) (*Inbox, error) {
	key, public, err := generateKey()
	if err != nil {
		return nil, err
	}
	token := Token{Terms: c.Terms.ID(), Cycle: c.Cycle, UnixMilli: unixMilli, ShareKey: public}
	rand.Read(token.Nonce[:])
	return &Inbox{Token: wire.Sign(device, token), key: key}, nil
}

// Open decrypts the share that the guest handed over.
func (i *Inbox) Open(sealed []byte) (wire.Signed[Share], error) {
	return openShare(i.key, handoverInfo(i.Token), sealed)
}

// A VerifiedToken is one that the venue's device signed for this cycle.
type VerifiedToken struct {
	signed   wire.Signed[Token]
	shareKey [32]byte
}

// VerifyToken checks a token against the device key of the venue's card. Whether
// it is fresh is for the provider to say.
func (c *Chain) VerifyToken(signed wire.Signed[Token], device wire.PublicKey) (VerifiedToken, error) {
	token, err := signed.Open(device)
	if err != nil {
		return VerifiedToken{}, err
	}
	if token.Terms != c.Terms.ID() || token.Cycle != c.Cycle {
		return VerifiedToken{}, errors.New("the token is for another cycle")
	}
	return VerifiedToken{signed: signed, shareKey: token.ShareKey}, nil
}

// Seal encrypts a guest's share for the token's Inbox.
func (t VerifiedToken) Seal(share wire.Signed[Share]) ([]byte, error) {
	return sealShare(t.shareKey, handoverInfo(t.signed), share)
}

func handoverInfo(token wire.Signed[Token]) []byte {
	digest := token.Digest()
	info := wire.Hash("paper/handover", digest[:])
	return info[:]
}
