package appliance

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"net/url"
	"sync/atomic"

	"github.com/spotr-project/spotr/appliance/internal/discovery"
	"github.com/spotr-project/spotr/appliance/internal/health"
	"github.com/spotr-project/spotr/appliance/internal/hotspot"
	"github.com/spotr-project/spotr/appliance/internal/portal"
	"github.com/spotr-project/spotr/appliance/internal/share"
	"github.com/spotr-project/spotr/appliance/internal/webcert"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/setup"
)

// guestPorts are those of the hotspot. The first is the one advertised.
var guestPorts = []uint16{7420, 80, 443}

// openNetwork returns where guests arrive, having started the hotspot if there is
// a radio.
func (d *daemon) openNetwork(ctx context.Context, file setup.File, guests *portal.Portal) (listeners []net.Listener, _ error) {
	if d.Radio == nil {
		_, guests.Port, _ = net.SplitHostPort(d.Listener.Addr().String())
		return []net.Listener{d.Listener}, nil
	}
	d.health.Set(health.FirstHotspot, errStarting)
	spot := hotspot.New(hotspot.Options{
		Settings: file, Radio: d.Radio, Dir: d.RunDir, Rescue: d.Board, Report: d.hotspotChanged, Log: d.Log,
	})
	abandon := func(err error) ([]net.Listener, error) {
		for _, open := range listeners {
			err = errors.Join(err, open.Close())
		}
		return nil, err
	}
	for _, port := range guestPorts {
		listener, err := spot.Listen(ctx, port)
		if err != nil {
			return abandon(err)
		}
		listeners = append(listeners, listener)
	}
	guests.Gate, guests.Port = spot, "443"
	d.lastArrival, d.announce = spot.LastArrival, spot.SetSite
	if file.Hotspot.Internet {
		if err := d.shareUplink(ctx, file, spot, guests); err != nil {
			return abandon(err)
		}
	}
	d.probes.add(spot.Alive)
	d.running.Go(func() { spot.Run(ctx) })
	return listeners, nil
}

// shareUplink gives the hotspot's guests the internet until ctx ends.
func (d *daemon) shareUplink(ctx context.Context, file setup.File, spot *hotspot.Hotspot, guests *portal.Portal) error {
	const dnsPort = 53
	provider, err := url.Parse(file.Provider)
	if err != nil {
		return err
	}
	udp, err := spot.ListenPacket(ctx, dnsPort)
	if err != nil {
		return err
	}
	tcp, err := spot.Listen(ctx, dnsPort)
	if err != nil {
		return errors.Join(err, udp.Close())
	}
	var online atomic.Bool
	sharer := share.New(share.Options{Hotspot: file.HotspotPrefix(), Provider: provider.Hostname(), Report: func(s share.Status) {
		d.Log.Info("sharing the uplink", "online", s.Online, "err", errors.Join(s.Err, s.UplinkErr))
		online.Store(s.Online)
		d.health.Set(health.NoSharing, s.Err)
		d.health.Set(health.NoInternet, s.UplinkErr)
	}})
	guests.Internet = online.Load
	d.announce = func(site webcert.Site) {
		spot.SetSite(site)
		sharer.SetSite(site)
	}
	d.running.Go(func() {
		if err := sharer.Run(ctx, udp, tcp); err != nil {
			d.Log.Error("sharing did not end cleanly", "err", err)
		}
	})
	return nil
}

func (d *daemon) hotspotChanged(s hotspot.Status) {
	if s.Up || s.Err != nil {
		d.health.SetOne(health.NoHotspot, s.Err, health.NoHotspot, health.FirstHotspot)
	}
	d.health.Set(health.NoWiFiUplink, s.UplinkErr)
	var full error
	if s.Full {
		full = errors.New("the radio takes no more stations")
	}
	d.health.Set(health.HotspotFull, full)
}

// advertise announces a venue until ctx ends.
func (d *daemon) advertise(ctx context.Context, venue card.VenueID, address net.Addr) {
	at, err := netip.ParseAddrPort(address.String())
	if err != nil {
		d.health.Set(health.NoDiscovery, err)
		return
	}
	discovery.Advertise(ctx, discovery.Options{
		Name: "spotr-" + venue.String()[:6], Address: at, Log: d.Log,
		Report: func(err error) { d.health.Set(health.NoDiscovery, err) },
	})
}
