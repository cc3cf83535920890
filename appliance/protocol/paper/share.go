package paper

import (
	"errors"
	"fmt"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A Share is one guest's Shamir share of a cycle's p, signed by the provider. Its
// holder is the cycle tag.
type Share struct {
	Terms  wire.Digest  `cbor:"1,keyasint"`
	Cycle  card.CycleID `cbor:"2,keyasint"`
	Tag    pass.Tag     `cbor:"3,keyasint"`
	Values []byte       `cbor:"4,keyasint"`
}

// Label implements wire.Document.
func (Share) Label() string { return "share" }

// A Request asks for a share. It goes through the Mix: the venue forwards it over
// its own link, so the provider sees no guest's address. The answer is encrypted
// to ReplyKey, so the venue gets a share only from a guest who checks in.
type Request struct {
	Token    wire.Signed[Token] `cbor:"1,keyasint"`
	ReplyKey [32]byte           `cbor:"2,keyasint"`
	// Showing is of the cycle tag, and covers the other two fields.
	Showing pass.Showing `cbor:"3,keyasint"`
}

// Header is the presentation header of the request's showing.
func (r Request) Header() []byte {
	token := r.Token.Digest()
	digest := wire.Hash("paper/request", token[:], r.ReplyKey[:])
	return digest[:]
}

func sealShare(to [32]byte, info []byte, share wire.Signed[Share]) ([]byte, error) {
	return hpkeSeal(to, info, wire.Encode(share))
}

func openShare(key privateKey, info, sealed []byte) (wire.Signed[Share], error) {
	data, err := hpkeOpen(key, info, sealed)
	if err != nil {
		return wire.Signed[Share]{}, fmt.Errorf("the sealed share cannot be read: %w", err)
	}
	return wire.Decode[wire.Signed[Share]](data)
}

// Seal encrypts the provider's answer to a request.
func (r Request) Seal(share wire.Signed[Share]) ([]byte, error) {
	return sealShare(r.ReplyKey, r.Header(), share)
}

// A Claim is a guest's request, with the key that reads its answer.
type Claim struct {
	Request Request
	key     privateKey
}

// Claim shows a pass for a token.
func (c *Chain) Claim(p *pass.Pass, token wire.Signed[Token]) (*Claim, error) {
	key, public, err := generateKey()
	if err != nil {
		return nil, err
	}
	r := Request{Token: token, ReplyKey: public}
	r.Showing = p.Show(pass.CycleScope(c.Terms.Venue, c.Cycle), r.Header())
	return &Claim{Request: r, key: key}, nil
}

// Open decrypts the provider's answer.
func (c *Claim) Open(sealed []byte) (wire.Signed[Share], error) {
	return openShare(c.key, c.Request.Header(), sealed)
}

// CheckShare checks that the provider gave a share to this tag, in this cycle.
func (c *Chain) CheckShare(signed wire.Signed[Share], tag pass.Tag) (Share, error) {
	share, err := signed.Open(c.provider)
	if err == nil && (share.Terms != c.Terms.ID() || share.Cycle != c.Cycle || share.Tag != tag) {
		err = errors.New("the share was issued to another guest or for another cycle")
	}
	return share, err
}
