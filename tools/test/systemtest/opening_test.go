package systemtest

import (
	"sync"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

// The provider's answer is held back, so the device is in the middle of its opening
// for the whole of the guest's visit.
func TestAGuestIsCountedWhileAGroupIsBeingOpened(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		held := make(chan struct{})
		release := sync.OnceFunc(func() { close(held) })
		defer release()
		openings := world.Intercept(w.Provider, api.Open, func(api.OpenRequest, *api.OpenResponse) error {
			<-held
			return nil
		})
		v := w.Provider.Venue(provision.VenueSpec{Terms: card.TermsVersion2})
		v.Admit(card.MinK)
		v.Expect(0, card.MinK)
		if n := len(openings.Requests()); n != 1 {
			t.Fatalf("%d openings have begun, want one", n)
		}

		v.Admit(1)
		v.Expect(0, card.MinK+1)
		release()
		v.Expect(card.MinK, 1)
		if n := len(openings.Requests()); n != 1 {
			t.Errorf("the opening took %d attempts, so the guest may have come between two", n)
		}
	})
}
