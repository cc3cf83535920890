package update

import (
	"cmp"
	"context"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/health"
)

// markTime lets the system end a trial, during which it would refuse an install.
const markTime = 15 * time.Second

// Boot marks the running slot good at once, unless it is on trial. So a slot that
// has been good before is never abandoned for being offline or without settings.
func (u *Updater) Boot() {
	var err error
	if u.notes, err = readNotes(u.Dir); err != nil {
		u.Log.Warn("cannot read the notes on updates, so this slot is taken to be on trial", "err", err)
	}
	a := u.notes.Attempt
	u.rebooted = err != nil || a.Phase == installed
	if u.onTrial = err != nil || a.Phase != "" && a.Phase != kept && a.From != u.Version; u.onTrial {
		u.Log.Info("this version is on trial", "version", u.Version)
		u.noteTrouble("it stopped while starting")
	} else if err := u.Installer.MarkGood(); err != nil {
		u.Log.Error("cannot mark the slot good", "err", err)
	}
}

// CausedStart reports, after Boot, whether an update or its rollback may have started
// this run.
func (u *Updater) CausedStart() bool { return u.rebooted }

// Stalled says why the daemon will not get as far as Run.
func (u *Updater) Stalled(problem *health.Kind) {
	if u.onTrial {
		u.noteTrouble(problem.Summary)
	}
}

func (u *Updater) noteTrouble(trouble string) {
	a := u.notes.Attempt
	if a.Phase == "" || a.Trouble == trouble {
		return
	}
	a.Phase, a.Trouble = installed, trouble
	if err := u.note(a); err != nil {
		u.Log.Warn("cannot note how the trial goes", "err", err)
	}
}

// standTrial returns once a slot on trial is healthy and marked good. If that never
// comes, the system reboots it with no help from the daemon.
func (u *Updater) standTrial(ctx context.Context) error {
	for u.onTrial {
		report, changed := u.Health.Report()
		if u.synced.Load() && report.State <= health.Offline {
			if err := u.keep(); err != nil {
				return err
			}
			return sleep(ctx, markTime)
		}
		trouble := "it did not sync with the provider"
		if len(report.Problems) > 0 && report.State > health.Ready {
			trouble = report.Problems[0].Summary
		}
		u.noteTrouble(trouble)
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-changed:
		case <-u.wake:
		}
	}
	return nil
}

func (u *Updater) keep() error {
	a := u.notes.Attempt
	if a.Phase != "" {
		a.Phase, a.Trouble = kept, ""
	}
	if err := u.note(a); err != nil {
		return err
	}
	if err := u.Installer.MarkGood(); err != nil {
		return err
	}
	u.onTrial = false
	u.Log.Info("this version is healthy, and is kept", "version", u.Version)
	return nil
}

// whyRolledBack is for a device that finds itself running another version than the
// one that it installed.
func (a attempt) whyRolledBack(running string) string {
	switch {
	case running != a.From:
		return "the device came back as version " + running
	case a.Phase == kept:
		return "it was healthy at first, and later failed to boot"
	}
	return "it never became healthy: " + cmp.Or(a.Trouble, "its daemon did not start, or could not open the database")
}
