package systemtest

import (
	"bytes"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

func TestHeartbeatDoesNotTimeAVisit(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		syncs := world.Intercept(w.Provider, api.Sync, nil)
		v := w.Provider.Venue(provision.VenueSpec{K: 5})
		next := func() api.SyncRequest {
			seen := len(syncs.Requests())
			w.Wait(world.Heartbeat)
			return syncs.Requests()[seen]
		}
		before := next()
		for guest := range 4 { // All but the first cross a quarter.
			v.Admit(1)
			if after := next(); !bytes.Equal(wire.Encode(after), wire.Encode(before)) {
				t.Fatalf("guest %d changed the request from %+v to %+v", guest+1, before, after)
			}
		}
		w.Wait(world.Day)
		if got := next().Heartbeat; before.Heartbeat.Quarters != 0 || got.Quarters != 3 {
			t.Fatalf("the quarters went from %d to %d, want 0 to 3", before.Heartbeat.Quarters, got.Quarters)
		}
	})
}
