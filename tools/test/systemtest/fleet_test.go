package systemtest

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

func replace(t *testing.T, w *world.World, v *world.Venue) {
	t.Helper()
	var err error
	v.Settings, err = w.Provider.ReplaceDevice(t.Context(), v.ID)
	w.Must(err)
}

func TestRevokedDevice(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(cafe), w.Provider.Guest(nil)
		w.Must(w.Provider.RevokeVenue(t.Context(), v.ID))
		v.Admit(5) // It has not heard yet.
		v.Expect(0, 5)
		v.ExpectReported(0, 0)
		w.Refused(g.Visit(v.Address), session.NotReady, "revoked")

		w.Provider.Stop()
		v.Restart()
		w.Refused(g.Visit(v.Address), session.NotReady, "revoked")
		v.Expect(0, 5)
	})
}

func TestIdleDeviceHearsThatItIsRevoked(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		w.Must(w.Provider.RevokeVenue(t.Context(), v.ID))
		w.Wait(world.Heartbeat)
		w.Refused(w.Provider.Guest(nil).Visit(v.Address), session.NotReady, "revoked")
	})
}

func TestReplacedDeviceAbandonsAndReports(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, p := w.Provider.Venue(cafe), w.Provider.Pass()
		old := v.Greet().Offer.Card
		world.LoseReplies(w.Provider, api.Open)
		v.Admit(6)
		counted(t, w, v, p)
		reports := world.Intercept(w.Provider, api.Abandon, nil)

		replace(t, w, v)
		v.Restart()
		v.Expect(0, 0)
		v.ExpectReported(0, 2)
		if r := reports.Requests(); len(r) != 2 || r[0].Guests != 5 || r[1].Guests != 2 {
			t.Errorf("reported %+v, want cycles of 5 and 2 guests", r)
		}
		if now := v.Greet().Offer.Card; now.Device == old.Device || now.Terms.VenueHalf == old.Terms.VenueHalf {
			t.Error("the device kept a revoked key")
		}
		v.Admit(1)
	})
}

// What was opened under the old keys needs them no more, and is still published.
func TestReplacedDeviceKeepsItsRecords(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		world.Intercept(w.Provider, api.Open, func(api.OpenRequest, *api.OpenResponse) error {
			return w.Provider.RevokeVenue(t.Context(), v.ID)
		})
		v.Admit(5)
		v.ExpectReported(0, 0)
		replace(t, w, v)
		v.Restart()
		v.Expect(5, 0)
		v.ExpectReported(1, 0)
	})
}

func TestDamagedKeys(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		v.Admit(1)
		v.Stop()
		w.Must(os.WriteFile(filepath.Join(v.Data, "identity"), []byte("scrambled"), 0o600))
		v.Start()
		v.ExpectLog("keys are damaged")
		w.Refused(w.Provider.Guest(nil).Visit(v.Address), session.NotReady, "not been set up")

		replace(t, w, v)
		v.Restart()
		v.ExpectReported(0, 1)
		v.Admit(1)
		v.Expect(0, 1)
	})
}

func TestDeviceMovesToAnotherVenue(t *testing.T) {
	for _, where := range []string{"same provider", "other provider"} {
		t.Run(where, func(t *testing.T) {
			world.Run(t, func(_ *testing.T, w *world.World) {
				before, provider := w.Provider.Venue(cafe), w.Provider
				before.Admit(6)
				before.Expect(5, 1)
				before.Stop()
				if where == "other provider" {
					provider = w.NewProvider()
				}
				after := provider.NewVenue(cafe)
				after.Data = before.Data
				after.Start()
				after.ExpectLog("in step with the provider")
				after.Admit(1)
				after.Expect(0, 1)
				after.ExpectReported(0, 0)
				if len(after.Records()) > 0 {
					t.Error("the new venue shows the old one's records")
				}
			})
		})
	}
}

func TestBadNewTokenKeepsTheOldIdentity(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		device := v.Greet().Offer.Card.Device
		v.Admit(2)
		v.Settings.Token = trust.NewToken().Text()
		v.Restart()
		v.ExpectLog("the token is unknown")
		v.Admit(3)
		v.Expect(5, 0)
		v.ExpectReported(1, 0)

		v.Settings.Token = ""
		v.Restart()
		if v.Greet().Offer.Card.Device != device {
			t.Error("the device has new keys")
		}
	})
}

func TestMistakeInTheSettingsKeepsTheVenueOpen(t *testing.T) {
	world.Run(t, func(_ *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		v.Settings.ProviderKey = "mistyped"
		v.Restart()
		v.ExpectLog("last good settings")
		v.Admit(1)
	})
}

func TestNewTermsStartWithTheNextCycle(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		v.Admit(1)
		before := v.Greet().Offer
		drinks := schema.Schema{Dimensions: []schema.Dimension{{Name: "drink", Kind: schema.Categories, Values: []string{"tea", "coffee"}}}}
		w.Must(w.Provider.ChangeVenue(t.Context(), v.ID, provision.VenueSpec{Name: "Tea Room", K: 6, Schema: drinks}))
		w.Wait(world.Heartbeat)
		during := v.Greet().Offer
		if during.Cycle != before.Cycle || during.Card.Terms.ID() != before.Card.Terms.ID() || during.Card.Name != "Tea Room" {
			t.Fatalf("in mid-cycle the card is %q with k %d; want the new name, and the old terms and cycle", during.Card.Name, during.Card.Terms.K)
		}

		w.Skip(40 * world.Day) // The card has not run out yet.
		v.Admit(4)
		v.ExpectReported(1, 0)
		for range 6 {
			w.Must(w.Provider.Guest(schema.Profile{"drink": "tea"}).Visit(v.Address))
		}
		v.ExpectCounts("drink", 6, 0, 0)
		v.ExpectReported(2, 0)
	})
}
