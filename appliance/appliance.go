// Package appliance is the venue's daemon. Command spotrd runs it, and so does
// the demo.
package appliance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"sync"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/checkin"
	"github.com/spotr-project/spotr/appliance/internal/config"
	"github.com/spotr-project/spotr/appliance/internal/cycles"
	"github.com/spotr-project/spotr/appliance/internal/identity"
	"github.com/spotr-project/spotr/appliance/internal/portal"
	"github.com/spotr-project/spotr/appliance/internal/store"
	"github.com/spotr-project/spotr/appliance/internal/suite"
	"github.com/spotr-project/spotr/appliance/internal/timekeeper"
	"github.com/spotr-project/spotr/appliance/internal/uplink"
	"github.com/spotr-project/spotr/appliance/protocol/https"
	"github.com/spotr-project/spotr/hal"
)

// firstSyncWait is how long guests are kept waiting at start, so that a device
// which can enrol or learn the time has done so before it meets them.
const firstSyncWait = 3 * time.Second

// Options say where a daemon runs. The first three are required.
type Options struct {
	// Config is the path of spotr.toml.
	Config string
	// Data is the folder of the keys and the database. It is made if need be.
	Data string
	// Listener is where guests arrive. Run closes it.
	Listener net.Listener

	// Dial reaches the provider. The default is a net.Dialer.
	Dial https.Dial
	// Clock defaults to hal.SystemClock.
	Clock   hal.Clock
	Log     *slog.Logger
	Version string
}

// Run serves a venue until ctx ends, and then returns nil.
func Run(ctx context.Context, o Options) error {
	defer o.Listener.Close()
	log := cmp.Or(o.Log, slog.New(slog.DiscardHandler))
	clock := cmp.Or[hal.Clock](o.Clock, hal.SystemClock{})
	if o.Dial == nil {
		o.Dial = new(net.Dialer).DialContext
	}
	if err := os.MkdirAll(o.Data, 0o700); err != nil {
		return fmt.Errorf("make the data folder: %w", err)
	}
	db, err := store.Open(o.Data) // Its lock keeps a second daemon out of the folder.
	if err != nil {
		return err
	}
	defer db.Close()

	file, problem, err := config.Load(o.Config, o.Data, checkKeys)
	if err != nil {
		return err
	}
	if problem != nil {
		log.Warn("carrying on with the last good settings", "err", problem)
	}
	anchor, token, err := keysOf(file)
	if err != nil {
		return err
	}
	device, err := identity.Load(o.Data, anchor.Signing)
	if token != nil && (errors.Is(err, identity.ErrOtherProvider) || errors.Is(err, identity.ErrDamaged)) {
		log.Warn("enrolling afresh", "err", err)
	} else if err != nil {
		return err
	}

	now := timekeeper.Load(o.Data, clock)
	link, err := uplink.NewLink(file.Provider, anchor, o.Dial, device, now)
	if err != nil {
		return err
	}
	keeper := cycles.New(db, anchor.Signing, log)
	suites := suite.NewSet(suite.Env{Provider: link, ProviderKey: anchor.Signing, Store: db, Workers: suite.NewWorkers()})

	ctx, cancel := context.WithCancel(ctx)
	var syncing sync.WaitGroup
	defer syncing.Wait()
	defer cancel()
	firstSync, synced := context.WithTimeout(ctx, firstSyncWait)
	defer synced()
	report := logChanges(log)
	up := &uplink.Uplink{
		Link: link, Device: device, Store: db, Cycles: keeper, Suites: suites, Time: now,
		Token: token, Version: o.Version, Log: log,
		Synced: func(err error) { report(err); synced() },
	}
	syncing.Go(func() { up.Run(ctx) })
	<-firstSync.Done()

	log.Info("serving guests", "address", o.Listener.Addr())
	return portal.Serve(ctx, o.Listener, &checkin.Venue{
		Device: device, Store: db, Cycles: keeper, Suites: suites, Time: now,
		Clock: clock, Limit: file.SpoterLimit(), Log: log,
	})
}

// logChanges logs the outcome of a sync only when it differs from the last.
func logChanges(log *slog.Logger) func(error) {
	last := ""
	return func(err error) {
		outcome := fmt.Sprint(err)
		switch {
		case outcome == last:
		case err == nil:
			log.Info("in step with the provider")
		default:
			log.Warn("cannot sync with the provider, and will try again", "err", err)
		}
		last = outcome
	}
}
