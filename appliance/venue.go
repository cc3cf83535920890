package appliance

import (
	"context"
	"errors"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/allowance"
	"github.com/spotr-project/spotr/appliance/internal/checkin"
	"github.com/spotr-project/spotr/appliance/internal/cycles"
	"github.com/spotr-project/spotr/appliance/internal/health"
	"github.com/spotr-project/spotr/appliance/internal/identity"
	"github.com/spotr-project/spotr/appliance/internal/portal"
	"github.com/spotr-project/spotr/appliance/internal/store"
	"github.com/spotr-project/spotr/appliance/internal/suite"
	"github.com/spotr-project/spotr/appliance/internal/timekeeper"
	"github.com/spotr-project/spotr/appliance/internal/uplink"
	"github.com/spotr-project/spotr/appliance/protocol/setup"
)

const (
	// firstSyncWait is how long guests are kept waiting at start, so that a device
	// which can enrol or learn the time has done so before it meets them.
	firstSyncWait = 3 * time.Second
	// lastSyncWait is how long a factory reset tries to send what is queued.
	lastSyncWait = 30 * time.Second
)

// serve wires the venue together, and runs it until ctx ends or a reset is asked
// for.
func (d *daemon) serve(ctx context.Context, file setup.File, db *store.Store) error {
	anchor, token, err := keysOf(file)
	if err != nil {
		return d.stall(ctx, health.NoSettings, err)
	}
	device, err := identity.Load(d.Data, anchor.Signing)
	switch unusable := errors.Is(err, identity.ErrOtherProvider) || errors.Is(err, identity.ErrDamaged); {
	case unusable && token != nil:
		d.Log.Warn("enrolling afresh", "err", err)
	case unusable:
		return d.stall(ctx, health.NotEnrolled, err)
	case err != nil:
		return d.stall(ctx, health.NoStorage, err)
	}
	now := timekeeper.Load(d.Data, d.Clock)
	link, err := uplink.NewLink(file.Provider, anchor, d.Dial, device, now)
	if err != nil {
		return d.stall(ctx, health.NoSettings, err)
	}
	defer link.Close()
	keeper := cycles.New(db, anchor.Signing, d.Log)
	suites := suite.NewSet(suite.Env{Provider: link, ProviderKey: anchor.Signing, Store: db, Workers: suite.NewWorkers()})
	allowed := allowance.New(d.Data, d.Clock, d.Log)
	if d.updater != nil && d.updater.CausedStart() {
		allowed.Resume()
	}
	up := &uplink.Uplink{
		Link: link, Device: device, Store: db, Cycles: keeper, Suites: suites, Time: now,
		Health: &d.health, Allowance: allowed, Token: token, Version: d.Version, Log: d.Log,
	}
	guests := &portal.Portal{Health: &d.health, Provider: file.Provider, Venue: &checkin.Venue{
		Device: device, Store: db, Cycles: keeper, Suites: suites, Time: now,
		Clock: d.Clock, Limit: file.SpoterLimit(), Log: d.Log, Stored: d.stored,
	}}
	d.probes.add(keeper.Alive, up.Alive)

	// The network outlasts the rest, since a reset may need its uplink.
	listeners, err := d.openNetwork(ctx, file, guests)
	if err != nil {
		return d.stall(ctx, health.NoHotspot, err)
	}
	serving, stop := context.WithCancel(ctx)
	defer stop()
	firstSync, synced := context.WithTimeout(serving, firstSyncWait)
	defer synced()
	watcher := syncWatcher{daemon: d, up: up, token: file.Token, address: listeners[0].Addr()}
	up.Synced = func(err error) {
		watcher.synced(serving, err)
		synced()
	}
	d.startWeb(serving, up, guests)
	d.startUpdates(serving, up, guests)
	syncing := make(chan struct{})
	go func() {
		defer close(syncing)
		up.Run(serving)
	}()
	d.running.Go(func() {
		select {
		case <-d.held:
			stop()
		case <-serving.Done():
		}
	})
	<-firstSync.Done()

	d.Log.Info("serving guests", "address", listeners[0].Addr())
	err = guests.Serve(serving, listeners...)
	stop()
	<-syncing
	if d.resetAsked() {
		last, cancel := context.WithTimeout(ctx, lastSyncWait)
		defer cancel()
		if err := up.Drain(last); err != nil {
			d.Log.Warn("not everything could be sent before the reset", "err", err)
		}
	}
	return err
}

// stored hears how each attempt to store a check-in went.
func (d *daemon) stored(err error) {
	problem := health.NoStorage
	if errors.Is(err, store.ErrFull) {
		problem = health.StoreFull
	}
	d.health.SetOne(problem, err, health.NoStorage, health.StoreFull)
	if err == nil {
		d.wink()
	}
}
