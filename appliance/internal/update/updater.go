// Package update takes a device from one firmware to the next: it fetches the
// bundle on offer, has it installed, reboots, and says whether to keep the slot.
// Neither guests nor the uplink ever wait for it.
package update

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/health"
	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/hal"
)

// After a failure, the wait doubles from the first to the longest.
const (
	firstWait   = 5 * time.Second
	longestWait = 5 * time.Minute
)

// Options are all needed.
type Options struct {
	// Dir holds the download and the notes. It is made if need be.
	Dir       string
	Version   string
	Installer hal.Installer
	Health    *health.Model
	Log       *slog.Logger
}

// A Venue is the running daemon, as an Updater needs it.
type Venue struct {
	Provider api.Transport
	// LastSession is when a check-in was last under way: now, if one is.
	LastSession func() time.Time
	// LastArrival is when a phone that has yet to check in last showed itself.
	LastArrival func() time.Time
	// MayWait is asked before each reboot whether it may wait for guests to leave.
	MayWait func() bool
}

// An Updater is run by one goroutine: Boot, and then Run.
type Updater struct {
	Options
	venue Venue
	began time.Time // of Run; who was present before is not known

	offer  atomic.Pointer[api.Update]
	synced atomic.Bool
	wake   chan struct{}

	notes    notes
	onTrial  bool
	rebooted bool // by an update, into this run
	reported wire.Digest
	corrupt  map[wire.Digest]int // downloads that did not match their digest
}

// New returns an Updater that has done nothing yet.
func New(o Options) *Updater {
	return &Updater{Options: o, wake: make(chan struct{}, 1), corrupt: map[wire.Digest]int{}}
}

// Synced takes the offer of a sync that succeeded, which is nil if there was none.
// Any goroutine may call it, and it does not block.
func (u *Updater) Synced(offer *api.Update) {
	u.offer.Store(offer)
	u.synced.Store(true)
	select {
	case u.wake <- struct{}{}:
	default:
	}
}

// Run follows the provider's offers until ctx ends. While the running slot is on
// trial it installs nothing, since that would overwrite the slot to fall back to.
func (u *Updater) Run(ctx context.Context, venue Venue) {
	u.venue, u.began = venue, time.Now()
	var backoff time.Duration
	for {
		err := u.step(ctx)
		if ctx.Err() != nil {
			return
		}
		var retry <-chan time.Time
		if err == nil {
			backoff = 0
		} else {
			if backoff == 0 {
				u.Log.Warn("an update is held up, and will be tried again", "err", err)
			}
			backoff = min(max(firstWait, 2*backoff), longestWait)
			retry = time.After(backoff)
		}
		select {
		case <-ctx.Done():
			return
		case <-u.wake:
		case <-retry:
		}
	}
}

// step does all that can be done now. It carries on from the notes, so it may be
// cut short anywhere.
func (u *Updater) step(ctx context.Context) error {
	if err := u.standTrial(ctx); err != nil {
		return err
	}
	if err := u.finish(ctx); err != nil || !u.synced.Load() {
		return err
	}
	_ = u.report(ctx) // before a download that may be long; it is tried again below
	err := u.follow(ctx, u.offer.Load())
	var noRoom error
	if errors.Is(err, errNoRoom) {
		noRoom = err
	}
	u.Health.Set(health.NoRoomForUpdate, noRoom)
	return errors.Join(err, u.report(ctx))
}

func (u *Updater) follow(ctx context.Context, offer *api.Update) error {
	if offer == nil || offer.Version == u.Version {
		return u.discard()
	}
	if _, failed := u.notes.failure(offer.Digest); failed {
		return u.discard()
	}
	err := u.download(ctx, *offer)
	if errors.Is(err, errUnfit) {
		return u.fail(offer.Digest, api.UpdateRefused, err.Error())
	}
	if err == nil {
		err = u.install(*offer)
	}
	if err == nil {
		err = u.finish(ctx)
	}
	return err
}

// report tells the provider of the failure of the bundle on offer, or else of the
// latest. A failure is a health problem only while its bundle is on offer.
func (u *Updater) report(ctx context.Context) error {
	if len(u.notes.Failures) == 0 {
		return nil
	}
	f := u.notes.Failures[len(u.notes.Failures)-1]
	var problem error
	if offer := u.offer.Load(); offer != nil {
		if offered, failed := u.notes.failure(offer.Digest); failed {
			f, problem = offered, fmt.Errorf("%s: %s: %s", offer.Version, offered.Outcome, offered.Reason)
		}
	}
	u.Health.Set(health.UpdateFailed, problem)
	if u.reported == f.Digest {
		return nil
	}
	if _, err := api.UpdateReport.Call(ctx, u.venue.Provider, api.UpdateFailure(f)); err != nil {
		return fmt.Errorf("report a failed update: %w", err)
	}
	u.reported = f.Digest
	return nil
}
