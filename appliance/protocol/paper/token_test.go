package paper

import (
	"bytes"
	"crypto/ed25519"
	"reflect"
	"testing"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

func TestAShareIsHandedToOneInbox(t *testing.T) {
	c, _ := newChain(t, 5)
	device := ed25519.NewKeyFromSeed(bytes.Repeat([]byte{1}, 32))
	public := wire.PublicKeyOf(device)
	inbox, other := must.Get(c.NewInbox(device, 9)), must.Get(c.NewInbox(device, 9))
	token, second := must.Get(inbox.Token.Open(public)), must.Get(other.Token.Open(public))
	if token.ShareKey == second.ShareKey || token.Nonce == second.Nonce {
		t.Error("two tokens have one key or one nonce")
	}
	share := wire.Sign(signer, Share{Values: []byte{1}})
	seal := func(key ed25519.PrivateKey, token Token) ([]byte, error) {
		verified, err := c.VerifyToken(wire.Sign(key, token), public)
		if err != nil {
			return nil, err
		}
		return verified.Seal(share)
	}
	sealed := must.Get(seal(device, token))
	if got := must.Get(inbox.Open(sealed)); !reflect.DeepEqual(got, share) {
		t.Errorf("got %v", got)
	}

	sameKey := Token{ShareKey: token.ShareKey}
	_, otherInbox := other.Open(sealed)
	_, otherToken := inbox.Open(must.Get(seal(device, sameKey)))
	_, unsealed := inbox.Open(wire.Encode(share))
	_, otherSigner := seal(signer, token)
	_, otherCycle := seal(device, Token{Cycle: card.CycleID{1}, ShareKey: token.ShareKey})
	_, otherTerms := seal(device, Token{Terms: wire.Digest{1}, ShareKey: token.ShareKey})
	_, noKey := seal(device, Token{})
	for name, err := range map[string]error{
		"another inbox": otherInbox, "another token": otherToken, "a share in the clear": unsealed,
		"another signer": otherSigner, "another cycle": otherCycle, "other terms": otherTerms, "a key of 0": noKey,
	} {
		if err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}
