package systemtest

import (
	"bytes"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/hal"
	"github.com/spotr-project/spotr/hal/fake"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

// churnTerms gives every card a k that no earlier one had, from 5 on.
func churnTerms(w *world.World) *world.Interception[api.SyncRequest, api.SyncResponse] {
	var syncs atomic.Int64
	return w.Provider.EditCards(func(c *card.Card) { c.Terms.K = card.MinK - 1 + int(syncs.Add(1)) })
}

// aDayLater moves the device's monotonic clock, and spares the test a day of heartbeats.
func aDayLater(w *world.World, v *world.Venue) {
	v.Clock.Skew(time.Until(v.Clock.Now()) + world.Day)
	w.Wait(2 * world.Heartbeat)
}

func TestChangingTermsAtEachSyncTimesNoGuest(t *testing.T) {
	for _, quiet := range []time.Duration{3 * world.Heartbeat, 9 * world.Heartbeat} {
		t.Run(quiet.String()+" before the guest", func(t *testing.T) {
			world.Run(t, func(t *testing.T, w *world.World) {
				syncs := churnTerms(w)
				v := w.Provider.Venue(cafe)
				w.Wait(quiet)
				v.Admit(1)
				w.Wait(12*world.Heartbeat - quiet)
				all := syncs.Requests()[3:] // The first began a cycle, and two more replaced it.
				for i, request := range all {
					if !bytes.Equal(wire.Encode(request), wire.Encode(all[0])) {
						t.Fatalf("request %d is %+v, after %+v", i, request, all[0])
					}
				}
				if k := offered(v).Card.Terms.K; k != card.MinK+2 {
					t.Errorf("the guest's group has the terms of sync %d, want the third", k-card.MinK+1)
				}
			})
		})
	}
}

func TestEmptyCycleTakesAThirdChangeADayLater(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		var got []int
		for _, k := range []int{6, 7, 8} {
			changeAndSync(t, w, v, provision.VenueSpec{K: k})
			got = append(got, offered(v).Card.Terms.K)
		}
		aDayLater(w, v)
		if got = append(got, offered(v).Card.Terms.K); !slices.Equal(got, []int{6, 7, 7, 8}) {
			t.Errorf("k went %v", got)
		}
	})
}

// An abandoned cycle's report has its number of guests, and the provider sets the date.
func TestProviderCannotHaveCyclesAbandonedAtWill(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		changeAndSync(t, w, v, provision.VenueSpec{K: 6})
		changeAndSync(t, w, v, provision.VenueSpec{K: 7})
		v.Admit(1)
		world.Intercept(w.Provider, api.Sync, func(_ api.SyncRequest, response *api.SyncResponse) error {
			response.OpenCard = nil
			return nil
		})
		w.Provider.Clock.Skew(50 * world.Day)
		changeAndSync(t, w, v, provision.VenueSpec{K: 8})
		w.Wait(2 * world.Heartbeat)
		v.Expect(0, 1)
		v.ExpectReported(0, 0)
		aDayLater(w, v)
		v.Expect(0, 0)
		v.ExpectReported(0, 1)
	})
}

func TestMovingTheDateTakesNoNewSample(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		syncs := world.Intercept(w.Provider, api.Sync, nil)
		v := w.Provider.Venue(cafe)
		for range card.MinK - 1 {
			v.Admit(1)
			for _, skew := range []time.Duration{3 * world.Day, 0} {
				w.Provider.Clock.Skew(skew)
				w.Wait(world.Heartbeat)
			}
		}
		aDayLater(w, v)
		var quarters []int
		for _, request := range syncs.Requests() {
			quarters = append(quarters, request.Heartbeat.Quarters)
		}
		if !slices.Equal(slices.Compact(quarters), []int{0, 3}) {
			t.Errorf("the quarters were %v, want 0 and then 3", quarters)
		}
	})
}

// The provider can have a device install one signed bundle after another.
func TestUpdatesRenewNoAllowance(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		syncs := churnTerms(w)
		v := w.Provider.NewVenue(cafe)
		v.Boot("1")
		w.Wait(3 * world.Heartbeat)
		k := offered(v).Card.Terms.K
		var waited []bool
		for i, version := range []string{"2", "3", "4"} {
			w.Provider.Publish(version, 100)
			w.Provider.Roll(version, 100)
			w.Wait(world.Heartbeat)
			present := v.Greet()
			v.Installer.Finish(hal.Installation{State: hal.Installed})
			w.Wait(time.Minute)
			waited = append(waited, v.Installer.Count(fake.Reboot) == 0)
			present.Close()
			v.Boot(version)
			w.Wait(world.Heartbeat)
			if i == 0 {
				v.Admit(k - 1)
			}
		}
		if now := offered(v).Card.Terms.K; now != k || !slices.Equal(waited, []bool{true, true, false}) {
			t.Errorf("k went from %d to %d, and the reboots waited for a guest: %v", k, now, waited)
		}
		if slices.ContainsFunc(syncs.Requests(), func(r api.SyncRequest) bool { return r.Heartbeat.Quarters > 0 }) {
			t.Error("a reboot took a new sample")
		}

		v.Restart() // by the owner
		if all := syncs.Requests(); all[len(all)-1].Heartbeat.Quarters != 3 {
			t.Errorf("after a restart, the heartbeat is %+v", all[len(all)-1].Heartbeat)
		}
	})
}
