package appliance

import (
	"context"
	"path/filepath"

	"github.com/spotr-project/spotr/appliance/internal/portal"
	"github.com/spotr-project/spotr/appliance/internal/update"
	"github.com/spotr-project/spotr/appliance/internal/uplink"
)

// bootUpdates is for a daemon whose database is open. Without one it cannot tell
// whether its slot is on trial, and so does not mark it good.
func (d *daemon) bootUpdates() {
	if d.Installer == nil {
		return
	}
	d.updater = update.New(update.Options{
		Dir: filepath.Join(d.Data, "update"), Version: d.Version, Installer: d.Installer, Health: &d.health, Log: d.Log,
	})
	d.updater.Boot()
}

// startUpdates comes before the uplink runs. Downloads have a connection of their
// own, so that the outbox never queues behind one.
func (d *daemon) startUpdates(ctx context.Context, up *uplink.Uplink, guests *portal.Portal) {
	if d.updater == nil {
		return
	}
	up.Compatible, up.Offered = d.Compatible, d.updater.Synced
	d.running.Go(func() {
		link := up.Link.Another()
		defer link.Close()
		d.updater.Run(ctx, update.Venue{Provider: link, LastSession: guests.LastSession, LastArrival: d.lastArrival, MayWait: up.Allowance.Wait})
	})
}
