package update

import (
	"errors"
	"log/slog"
	"testing"
	"testing/synctest"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/health"
	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/hal"
	"github.com/spotr-project/spotr/hal/fake"
)

// booted runs a version on a device where version 1 has installed version 2.
func booted(t *testing.T, version string, installer *fake.Installer, venue Venue) *Updater {
	u := New(Options{Dir: t.TempDir(), Version: version, Installer: installer, Health: new(health.Model), Log: slog.New(slog.DiscardHandler)})
	if err := u.note(attempt{Version: "2", From: "1", Phase: installed}); err != nil {
		t.Fatal(err)
	}
	u.Boot()
	done := make(chan struct{})
	go func() {
		defer close(done)
		u.Run(t.Context(), venue)
	}()
	t.Cleanup(func() { <-done })
	return u
}

func TestATrialNeedsTheHotspotAndInstallsNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		installer := &fake.Installer{Free: 2 << 30}
		u := booted(t, "2", installer, Venue{}) // A download would panic.
		u.Health.Set(health.FirstHotspot, errors.New("starting"))
		u.Synced(&api.Update{Version: "3", Size: 1})
		time.Sleep(time.Minute)
		u.Health.SetOne(health.NoHotspot, errors.New("no radio"), health.FirstHotspot)
		time.Sleep(time.Minute)
		if installer.Count(fake.MarkGood) != 0 {
			t.Fatal("marked good with no hotspot")
		}
		u.Synced(nil)
		u.Health.Set(health.NoHotspot, nil)
		if synctest.Wait(); installer.Count(fake.MarkGood) != 1 {
			t.Fatal("not marked good once healthy")
		}
	})
}

func TestPhonesThatNeverCheckInPutARebootOffForAnHour(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		installer := new(fake.Installer)
		installer.Finish(hal.Installation{State: hal.Installed})
		booted(t, "1", installer, Venue{LastSession: func() time.Time { return time.Time{} }, LastArrival: time.Now, MayWait: func() bool { return true }})
		time.Sleep(59 * time.Minute)
		early := installer.Count(fake.Reboot)
		time.Sleep(2 * time.Minute)
		if late := installer.Count(fake.Reboot); early != 0 || late != 1 {
			t.Errorf("%d reboots within the hour and %d after it", early, late)
		}
	})
}
