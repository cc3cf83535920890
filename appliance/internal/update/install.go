package update

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/health"
	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/hal"
)

const (
	// maxInstalls bounds the installs of one bundle that are cut short.
	maxInstalls  = 3
	installLimit = time.Hour
	pollEvery    = time.Second

	// quietTime is how long no guest must have been present before a reboot.
	quietTime = 30 * time.Second
	// arrivalsCount is for how long phones that only join or browse can put a reboot
	// off. A check-in does for as long as it takes.
	arrivalsCount = time.Hour
)

var errInterrupted = errors.New("the install was interrupted")

// install hands the downloaded bundle to the installer.
func (u *Updater) install(offer api.Update) error {
	next := attempt{Version: offer.Version, Digest: offer.Digest, From: u.Version, Phase: installing, Installs: 1}
	if last := u.notes.Attempt; last.Digest == offer.Digest && last.Phase == installing {
		next.Installs += last.Installs
	}
	if next.Installs > maxInstalls {
		return u.fail(offer.Digest, api.UpdateRefused, fmt.Sprintf("%v %d times: check the power supply", errInterrupted, maxInstalls))
	}
	u.Health.Set(health.NoRoomForUpdate, nil)
	// An earlier result must be gone before the notes can have it taken for this one's.
	if err := u.Installer.ForgetInstallation(); err != nil {
		return err
	}
	if err := u.note(next); err != nil {
		return err
	}
	u.Log.Info("installing an update", "version", offer.Version, "attempt", next.Installs)
	return u.Installer.Install()
}

// finish sees the latest attempt to its end. The installer's result is lost at a
// reboot, which tells a restart of the daemon from a power cut or a rollback.
func (u *Updater) finish(ctx context.Context) error {
	a := u.notes.Attempt
	if a.Phase == "" || a.Version == u.Version {
		return nil
	}
	result, err := u.awaitInstaller(ctx)
	switch {
	case err != nil:
		return err
	case result.State == hal.Installed:
		if a.Phase != installed {
			a.Phase = installed
			u.Log.Info("the update is installed, and starts when no guest is present", "version", a.Version)
			if err := errors.Join(u.discard(), u.note(a)); err != nil {
				return err
			}
		}
		return u.rebootWhenQuiet(ctx)
	case result.State == hal.InstallFailed:
		return u.fail(a.Digest, api.UpdateRefused, cmp.Or(result.Reason, "the installer gave no reason"))
	case a.Phase == installing:
		return nil // It is installed again if it is still on offer.
	}
	return u.fail(a.Digest, api.UpdateRolledBack, a.whyRolledBack(u.Version))
}

func (u *Updater) awaitInstaller(ctx context.Context) (hal.Installation, error) {
	for began := time.Now(); time.Since(began) < installLimit; {
		result, err := u.Installer.Installation()
		if err != nil || result.State != hal.Installing {
			return result, err
		}
		if err := sleep(ctx, pollEvery); err != nil {
			return result, err
		}
	}
	return hal.Installation{}, errors.Join(errInterrupted, u.Installer.ForgetInstallation())
}

// rebootWhenQuiet returns only if ctx ends or the reboot does not come.
func (u *Updater) rebootWhenQuiet(ctx context.Context) error {
	for began, patient := time.Now(), u.venue.MayWait(); patient; {
		quiet := min(time.Since(u.began), time.Since(u.venue.LastSession()))
		if time.Since(began) < arrivalsCount {
			quiet = min(quiet, time.Since(u.venue.LastArrival()))
		}
		if quiet >= quietTime {
			break
		}
		if err := sleep(ctx, quietTime-quiet); err != nil {
			return err
		}
	}
	u.Log.Info("rebooting into the update")
	if err := u.Installer.Reboot(); err != nil {
		return err
	}
	return cmp.Or(sleep(ctx, longestWait), errors.New("the system did not reboot"))
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}
