package hotspot

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/webcert"
	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/hal/radio"
)

const (
	tick       = 3 * time.Second // between looks at the radio
	radioTime  = time.Minute     // for a driver to load before its absence is a fault
	stuckAfter = 4 * time.Minute // longer than the bounded calls between two beats
)

// Options are what New needs. Report and Log may be nil.
type Options struct {
	Settings setup.File
	Radio    radio.Radio
	Dir      string // in RAM: for configs, control sockets and leases
	Rescue   interface {
		ReloadRadio() error
		Reboot() error
	}
	Report func(Status) // called by Run on each change; it must not block
	Log    *slog.Logger
}

// Status is how the hotspot is. With neither Up nor Err it is still starting.
type Status struct {
	Up        bool
	Err       error // why guests cannot join
	UplinkErr error // why the Wi-Fi uplink, though needed, is not joined
	Full      bool
}

// A Hotspot is one access point with its DHCP and, unless it shares the uplink, its DNS.
type Hotspot struct {
	opts     Options
	programs programs
	guests   *guests
	site     atomic.Pointer[webcert.Site]
	beat     atomic.Pointer[time.Time] // nil unless Run is running

	// The rest belongs to Run.
	status   Status
	ladder   ladder
	shunned  shunned
	quietest int // the frequency, once chosen
	// onAdapter says that the last shift was on a USB radio, and adapterFailed that such
	// a radio is no longer preferred.
	onAdapter, adapterFailed bool
}

// New returns a hotspot that does nothing until Run.
func New(opts Options) *Hotspot {
	opts.Log = cmp.Or(opts.Log, slog.New(slog.DiscardHandler))
	return &Hotspot{opts: opts, programs: installed{}, guests: newGuests(opts.Radio, opts.Settings.HotspotPrefix())}
}

// Run keeps the hotspot up until ctx ends, and returns with its children gone.
func (h *Hotspot) Run(ctx context.Context) {
	defer h.beat.Store(nil)
	began := time.Now()
	h.ladder = ladder{began: began}
	for h.pause(ctx, 0, nil) {
		err := h.serve(ctx)
		wait := tick
		switch {
		case ctx.Err() != nil:
			return
		case err == nil:
			h.report(Status{UplinkErr: h.status.UplinkErr})
			wait = 0
		case errors.Is(err, errNoRadio) && !h.ladder.worked:
			if time.Since(began) >= radioTime {
				h.report(Status{Err: err})
			}
		default:
			h.report(Status{Err: err})
			wait = h.rescue(err)
		}
		h.pause(ctx, wait, nil)
	}
}

// pause shows that Run is alive, waits for d or until wake is closed, and reports
// whether to go on.
func (h *Hotspot) pause(ctx context.Context, d time.Duration, wake <-chan struct{}) bool {
	h.beat.Store(new(time.Now().Add(d)))
	select {
	case <-ctx.Done():
	case <-wake:
	case <-time.After(d):
	}
	return ctx.Err() == nil
}

func (h *Hotspot) report(status Status) {
	if fmt.Sprint(status) == fmt.Sprint(h.status) {
		return
	}
	h.status = status
	if h.opts.Report != nil {
		h.opts.Report(status)
	}
}

// Alive fails if Run is stuck. A radio that is down is no reason.
func (h *Hotspot) Alive() error {
	if beat := h.beat.Load(); beat != nil && time.Since(*beat) > stuckAfter {
		return fmt.Errorf("the hotspot's loop has been stuck for %v", time.Since(*beat).Round(time.Second))
	}
	return nil
}

// Listen listens on the hotspot's address, whether or not a link has it yet. Linux
// takes packets for that address from any link, so callers must still use Admit.
func (h *Hotspot) Listen(ctx context.Context, port uint16) (net.Listener, error) {
	config := net.ListenConfig{Control: freeBind}
	return config.Listen(ctx, "tcp4", netip.AddrPortFrom(h.opts.Settings.HotspotPrefix().Addr(), port).String())
}

// ListenPacket is Listen for UDP.
func (h *Hotspot) ListenPacket(ctx context.Context, port uint16) (net.PacketConn, error) {
	config := net.ListenConfig{Control: freeBind}
	return config.ListenPacket(ctx, "udp4", netip.AddrPortFrom(h.opts.Settings.HotspotPrefix().Addr(), port).String())
}

// Admit reports whether addr is a station on the hotspot, as of half a second ago
// at most, and notes that it is in use. When in doubt it says no. It may wait for
// the radio, so call it for each connection apart, not in an accept loop.
func (h *Hotspot) Admit(addr netip.Addr) bool { return h.guests.admit(addr.Unmap()) }

// Finished says that the guest at addr has checked in, and may soon be dropped.
func (h *Hotspot) Finished(addr netip.Addr) { h.guests.finish(addr.Unmap()) }
