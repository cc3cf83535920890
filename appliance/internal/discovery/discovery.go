// Package discovery lets guests find the venue by mDNS.
package discovery

import (
	"context"
	"log/slog"
	"net/netip"

	"github.com/spotr-project/spotr/hal/mdns"
)

const serviceType = "_spotr._tcp"

// Options says what to advertise.
type Options struct {
	// Name is the instance's name, and with ".local" the host name.
	Name string
	// Address is where check-ins are served. It also picks the interface.
	Address netip.AddrPort
	// Log, if set, gets each change of state, and never a client's address.
	Log *slog.Logger
	// Report, if set, gets the first state and each change: nil while the
	// venue is advertised, or else why it is not.
	Report func(error)
}

// Advertise advertises the venue on the interface that holds o.Address,
// whenever there is one. It returns only when ctx ends.
func Advertise(ctx context.Context, o Options) {
	if o.Log == nil {
		o.Log = slog.New(slog.DiscardHandler)
	}
	report := func(err error) {
		if err != nil {
			o.Log.Warn("not advertising by mDNS", "err", err)
		} else {
			o.Log.Info("advertising by mDNS", "name", o.Name+".local")
		}
		if o.Report != nil {
			o.Report(err)
		}
	}
	if err := mdns.Advertise(ctx, mdns.Service{Type: serviceType, Name: o.Name, Address: o.Address}, report); err != nil {
		report(err)
		<-ctx.Done()
	}
}
