package provision_test

import (
	"bytes"
	"log/slog"
	"os"
	"slices"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/provision/internal/instance"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/rollout"
)

// publishUpdate publishes version 1.2.0 for spotr-arm64, through another replica.
func publishUpdate(t *testing.T, w *world) (_ *rollout.Service, bundle []byte, roll func(percent int)) {
	i := must.Get(instance.Open(t.Context(), w.dir, w.now, slog.New(slog.DiscardHandler)))
	t.Cleanup(func() { must.OK(t, i.Close()) })
	bundle = must.Get(os.ReadFile("internal/rollout/testdata/verity.raucb"))
	must.Get(i.Updates.Publish(t.Context(), "staff", bytes.NewReader(bundle)))
	return i.Updates, bundle, func(percent int) {
		must.OK(t, i.Updates.Roll(t.Context(), "staff", rollout.Name{Version: "1.2.0"}, percent))
	}
}

func offerTo(t *testing.T, d *device, version, compatible string) *api.Update {
	return must.Get(api.Sync.Call(t.Context(), d.link, api.SyncRequest{Venue: d.venue, Version: version, Compatible: compatible})).Update
}

func TestUpdateReachesAShareThatOnlyGrows(t *testing.T) {
	w := newWorld(t)
	_, _, roll := publishUpdate(t, w)
	var fleet []*device
	for range 32 {
		fleet = append(fleet, w.newDevice())
	}
	offered := func(percent int) []*device {
		roll(percent)
		return slices.DeleteFunc(slices.Clone(fleet), func(d *device) bool { return offerTo(t, d, "1.1.0", "spotr-arm64") == nil })
	}
	none, half, most, all := offered(0), offered(50), offered(70), offered(100)
	// By chance, this fails once in two thousand million runs.
	if len(none) != 0 || len(half) == 0 || len(half) == len(fleet) || len(all) != len(fleet) {
		t.Errorf("shares of 0, 50 and 100 reached %d, %d and %d of %d", len(none), len(half), len(all), len(fleet))
	}
	if !slices.Equal(half, offered(50)) || slices.ContainsFunc(half, func(d *device) bool { return !slices.Contains(most, d) }) {
		t.Error("the share does not keep its venues")
	}
}

func TestUpdateIsServedOnlyToWhomItIsOffered(t *testing.T) {
	w := newWorld(t)
	updates, bundle, roll := publishUpdate(t, w)
	roll(100)
	d := w.newDevice()
	offer := offerTo(t, d, "1.1.0", "spotr-arm64")
	fetch := func(d *device, offset int64) (api.Chunk, error) {
		return api.UpdateChunk.Call(t.Context(), d.link, api.ChunkRequest{Digest: offer.Digest, Offset: offset})
	}
	if !bytes.Equal(must.Get(fetch(d, 3)).Data, bundle[3:]) {
		t.Error("the chunk is not the bundle's")
	}
	refused(t, "before the start", errOf(fetch(d, -1)), api.Invalid)
	refused(t, "past the end", errOf(fetch(d, offer.Size)), api.Invalid)
	refused(t, "another bundle", errOf(api.UpdateChunk.Call(t.Context(), d.link, api.ChunkRequest{})), api.Forbidden)
	refused(t, "no enrolment", errOf(fetch(w.blankDevice(), 0)), api.Unknown)
	for _, runs := range [][2]string{{"1.2.0", "spotr-arm64"}, {"1.1.0", "spotr-arm32"}, {"1.1.0", ""}} {
		other := w.newDevice()
		if offerTo(t, other, runs[0], runs[1]) != nil {
			t.Errorf("a device with %q was offered it", runs)
		}
		refused(t, "not offered", errOf(fetch(other, 0)), api.Forbidden)
	}
	roll(0)
	refused(t, "paused", errOf(fetch(d, 0)), api.Forbidden)
	roll(100)

	report := func(outcome api.UpdateOutcome) error {
		return errOf(api.UpdateReport.Call(t.Context(), d.link, api.UpdateFailure{Digest: offer.Digest, Outcome: outcome, Reason: "bad\x00\x1bkey"}))
	}
	refused(t, "a made-up outcome", report("exploded"), api.Invalid)
	must.OK(t, report(api.UpdateRefused))
	must.OK(t, report(api.UpdateRefused))
	list, _, err := updates.List(t.Context())
	must.OK(t, err)
	if s := list[0]; s.Fits != 2 || s.Running != 1 || s.Refused != 1 || s.RolledBack != 0 || s.Failures[0].Reason != "bad  key" {
		t.Errorf("the status is %+v", s)
	}

	must.OK(t, w.RevokeVenue(t.Context(), d.venue))
	refused(t, "revoked", errOf(fetch(d, 0)), api.Revoked)
	refused(t, "revoked", report(api.UpdateRefused), api.Revoked)
	roll(0)
	must.OK(t, updates.Remove(t.Context(), "staff", rollout.Name{Version: "1.2.0"}))
}
