package systemtest

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/hal"
	"github.com/spotr-project/spotr/hal/fake"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

const updateChunk = 256 << 10

// updating is a device that runs version 1, and has yet to hear that version 2 is
// rolled out.
type updating struct {
	*world.Venue
	t      *testing.T
	w      *world.World
	bundle []byte
	chunks *world.Interception[api.ChunkRequest, api.Chunk]
}

func newUpdating(t *testing.T, w *world.World, edit world.Edit[api.ChunkRequest, api.Chunk]) updating {
	u := updating{Venue: w.Provider.NewVenue(provision.VenueSpec{}), t: t, w: w}
	u.chunks = world.Intercept(w.Provider, api.UpdateChunk, edit)
	u.Boot("1")
	u.bundle = w.Provider.Publish("2", 5*updateChunk/2)
	w.Provider.Roll("2", 100)
	return u
}

// asked checks what the daemon has asked of the system since it booted.
func (u updating) asked(installs, reboots, marks int) {
	u.t.Helper()
	i := u.Installer
	if got, want := [3]int{i.Count(fake.Install), i.Count(fake.Reboot), i.Count(fake.MarkGood)}, [3]int{installs, reboots, marks}; got != want {
		u.t.Fatalf("installs, reboots and marks are %v, want %v", got, want)
	}
}

func (u updating) fetched(want int) {
	u.t.Helper()
	if got := len(u.chunks.Requests()); got != want {
		u.t.Fatalf("%d chunks were asked for, want %d", got, want)
	}
}

func (u updating) holdsBundle() {
	u.t.Helper()
	if got, err := os.ReadFile(filepath.Join(u.Data, "update", "bundle.raucb")); !bytes.Equal(got, u.bundle) {
		u.t.Fatalf("the installer was given other bytes than were published (%v)", err)
	}
}

func (u updating) holdsNothing() {
	u.t.Helper()
	files, _ := os.ReadDir(filepath.Join(u.Data, "update"))
	for _, file := range files {
		if file.Name() != "notes.json" {
			u.t.Fatalf("%s is left over", file.Name())
		}
	}
}

func (u updating) install() {
	u.t.Helper()
	u.w.Wait(world.Heartbeat)
	u.holdsBundle()
	u.Installer.Finish(hal.Installation{State: hal.Installed})
	u.w.Wait(time.Second)
}

func TestUpdateIsKeptOnlyOnceHealthy(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		u := newUpdating(t, w, nil)
		u.Admit(1)
		u.install()
		u.asked(1, 1, 1)
		u.holdsNothing()

		w.Provider.Stop()
		u.Boot("2")
		w.Wait(time.Minute)
		u.Restart()
		u.asked(0, 0, 0)
		w.Provider.Start()
		w.Wait(time.Minute)
		u.asked(0, 0, 1)
		u.Expect(0, 1)
		w.Provider.ExpectUpdates("Running on 1 of 1")

		w.Provider.Stop()
		u.Boot("2") // It has been good, so it need not be online.
		u.asked(0, 0, 1)
		u.fetched(3)
	})
}

func TestUpdateResumesAndHoldsNothingUp(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		u := newUpdating(t, w, func(r api.ChunkRequest, _ *api.Chunk) error {
			if r.Offset < 2*updateChunk {
				return nil
			}
			time.Sleep(20 * time.Second)
			return world.ErrLost
		})
		u.Boot("1")
		w.Wait(time.Second)
		u.fetched(3)
		u.Admit(5)
		u.ExpectReported(1, 0) // while the third chunk hangs

		u.Stop()
		w.Wait(time.Minute)
		u.chunks.Mend()
		parts, _ := filepath.Glob(filepath.Join(u.Data, "update", "*.part"))
		w.Must(os.Truncate(parts[0], 2*updateChunk-7)) // as a power cut may leave it
		u.Boot("1")
		u.holdsBundle()
		if u.fetched(5); u.chunks.Requests()[3].Offset != 2*updateChunk-7 {
			t.Fatalf("it asked for %v", u.chunks.Requests())
		}
	})
}

func flipABit(_ api.ChunkRequest, c *api.Chunk) error {
	c.Data[9] ^= 1
	return nil
}

func TestUpdateIsFetchedAgainIfCorrupt(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		u := newUpdating(t, w, flipABit)
		u.Boot("1")
		u.fetched(3)
		u.asked(0, 0, 1)
		u.chunks.Mend()
		w.Wait(time.Minute)
		u.holdsBundle()
		u.asked(1, 0, 1)
	})
}

func TestUpdateThatIsAlwaysCorruptIsRefused(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		u := newUpdating(t, w, flipABit)
		w.Wait(3 * world.Heartbeat)
		u.fetched(9)
		u.asked(0, 0, 1)
		u.holdsNothing()
		w.Provider.ExpectUpdates("1 refused", "does not match its SHA-256")
	})
}

func TestUpdateWaitsForTheGuestToLeave(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		u := newUpdating(t, w, nil)
		u.Boot("1")
		guest := u.Greet()
		u.Installer.Finish(hal.Installation{State: hal.Installed})
		w.Wait(9 * time.Minute)
		u.asked(1, 0, 1)
		guest.Close()
		w.Wait(20 * time.Second)
		u.Admit(1)
		w.Wait(25 * time.Second)
		u.asked(1, 0, 1)

		u.Restart() // which is no rollback, and no sign that the room is empty
		w.Wait(20 * time.Second)
		u.asked(1, 0, 2)
		w.Wait(11 * time.Second)
		u.asked(1, 1, 2)
	})
}

func TestUpdateThatIsRefusedIsReportedAndNotFetchedAgain(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		u := newUpdating(t, w, nil)
		syncs := world.Intercept(w.Provider, api.Sync, nil)
		beat := func() api.Heartbeat {
			w.Wait(world.Heartbeat)
			all := syncs.Requests()
			return all[len(all)-1].Heartbeat
		}
		u.Boot("1")
		u.Installer.Finish(hal.Installation{State: hal.InstallFailed, Reason: "<b>signature</b> verification failed"})
		w.Wait(time.Second)
		w.Provider.ExpectUpdates("1 refused", "<b>signature</b> verification failed", "Corner Cafe")
		u.holdsNothing()

		u.Boot("1")
		if b := beat(); b.State != "ready" || b.Code != "update-failed" {
			t.Fatalf("the heartbeat is %+v", b)
		}
		u.fetched(3)
		u.asked(0, 0, 1)

		u.bundle = w.Provider.Publish("3", 100)
		w.Provider.Roll("3", 100)
		beat()
		u.holdsBundle()
		if b := beat(); b.Code != "" {
			t.Fatalf("with another bundle on offer, the heartbeat is %+v", b)
		}
	})
}

func TestUpdateThatRollsBackIsReportedAndNotFetchedAgain(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		u := newUpdating(t, w, nil)
		u.install()
		w.Provider.Stop()
		u.Boot("2")
		w.Wait(10 * time.Minute)
		u.asked(0, 0, 0)

		u.Boot("1")
		u.asked(0, 0, 1)
		u.Stop()
		w.Provider.Start()
		u.Boot("1")
		w.Provider.ExpectUpdates("1 rolled back", "never became healthy: The provider cannot be reached", "Running on 0 of 1")
		w.Wait(world.Heartbeat)
		u.fetched(3)
		u.asked(0, 0, 1)
	})
}

func TestUpdateIsInstalledAgainAfterAPowerCutButNotForEver(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		u := newUpdating(t, w, nil)
		for range 3 {
			u.Boot("1")
			u.asked(1, 0, 1)
			u.holdsBundle()
		}
		u.Boot("1")
		u.asked(0, 0, 1)
		u.fetched(3)
		u.holdsNothing()
		w.Provider.ExpectUpdates("1 refused", "interrupted 3 times")
	})
}

func TestUpdateLeavesRoomForTheDatabase(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		u := newUpdating(t, w, nil)
		u.Stop()
		u.Installer = &fake.Installer{Free: 256<<20 + int64(len(u.bundle)) - 1}
		u.Start()
		u.ExpectLog("too little free space")
		u.fetched(0)
		u.Stop()
		u.Installer.Free++
		u.Start()
		u.holdsBundle()
	})
}

func TestUpdateOverTheSizeLimitIsRefused(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		u := newUpdating(t, w, nil)
		world.Intercept(w.Provider, api.Sync, func(_ api.SyncRequest, r *api.SyncResponse) error {
			r.Update.Size = api.MaxBundle + 1
			return nil
		})
		u.Boot("1")
		u.fetched(0)
		w.Provider.ExpectUpdates("1 refused", "the limit is")
	})
}
