package systemtest

import (
	"bytes"
	"crypto/ed25519"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

func TestPaperFramesHoldNoShare(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		frames, shares := recordCycle(w, w.Provider.Venue(teahouse), []string{"tea", "coffee", "tea", "", "tea"})
		grants, updates := len(messages[session.Grant](frames)), len(messages[session.Update](frames))
		if len(shares) != 5 || grants != 5 || updates != 5 {
			t.Fatalf("%d shares, %d grants and %d updates for 5 guests", len(shares), grants, updates)
		}
		for _, signed := range shares {
			share, err := signed.Open(w.Provider.Anchor().Signing)
			w.Must(err)
			for _, frame := range frames {
				if data := wire.Encode(frame); bytes.Contains(data, share.Values[:16]) || bytes.Contains(data, signed.Signature[:]) {
					t.Errorf("a frame of kind %d shows a share", frame.Kind)
				}
			}
		}
	})
}

func TestPaperGuestRefusesASwappedShareKey(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(teahouse), w.Provider.Guest(nil)
		device := v.Greet().Offer.Card.Device
		m := v.Middle(world.Rewrite(func(chain *session.Chain) {
			token, err := chain.Token.Open(device)
			if err != nil {
				t.Error(err)
			}
			token.ShareKey = [32]byte{9}
			chain.Token = wire.Sign(ed25519.NewKeyFromSeed(make([]byte, 32)), token)
		}))
		w.Refused(g.VisitPaper(m.Address), guest.ErrNotGenuine, "token: bad signature")
		w.Wait(0)
		if len(messages[session.Claim](m.Sent())) != 0 {
			t.Error("the guest claimed a share with that token")
		}
		w.Must(g.VisitPaper(v.Address))
		v.Expect(0, 1)
	})
}
