// Package share gives the hotspot's guests the public internet, and nothing of the
// venue's network. It logs and stores no name and no address.
//
// # Failing closed
//
// The image's firewall drops all that is forwarded, and the kernel forwards on no link.
// Opening takes three steps, in this order: the hotspot gets its queue, rules.nft is loaded
// into that firewall, and forwarding is turned on for the hotspot and the uplinks alone. Any
// failure undoes the last two, and so does the end of Run. The rules hold for a lease that
// Run must renew, so they also lapse behind a daemon that is killed or frozen.
//
// # The venue's network
//
// It is whatever the appliance has an address in, or a route to other than the default one.
// It is read every two seconds. A change needs no reading to be safe, because a packet leaves
// only by way of a known gateway, and none to a neighbour takes that way.
//
// # Check-ins first
//
// What the appliance itself sends skips the hotspot's queue, and is marked for Wi-Fi's voice
// class. Guests' traffic loses its own marks, and is capped below what a radio carries, so
// that it waits in that queue and not in the radio. Check-ins need no entry in the kernel's
// table of connections, so guests who fill it cannot stop them.
package share

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/webcert"
)

const (
	tick       = 2 * time.Second
	renewEvery = 30 * time.Second
	lease      = 3 * renewEvery
	retryAfter = 10 * time.Second
	checkEvery = 15 * time.Second
	stopTime   = 10 * time.Second
)

var (
	errNoWay    = errors.New("no uplink has a route to the internet")
	errNoAnswer = errors.New("the uplink's DNS servers do not answer")
)

// Options are what New needs.
type Options struct {
	// Hotspot is the appliance's address there, with the network's length.
	Hotspot netip.Prefix
	// Provider is a host that the appliance looks up anyway, and by which it tests the uplink.
	Provider string
	// ResolvConf lists the uplink's DNS servers and domains. The default is systemd-resolved's.
	ResolvConf string
	// Report is called by Run on each change, and must not block.
	Report func(Status)
}

// Status is how sharing is. With no field set, the hotspot has yet to start, or Run has ended.
type Status struct {
	Online    bool  // guests have the internet
	Err       error // why the uplink cannot be shared
	UplinkErr error // why there is nothing to share
}

// kernel is what forwards. Links are known by their indexes.
type kernel interface {
	network() (network, error)
	// queue puts guests' traffic on a link behind the appliance's own.
	queue(link int) error
	// load applies an nftables script whole, or not at all.
	load(ctx context.Context, script string) error
	// loaded reports whether the firewall still has the chains of rules.nft.
	loaded() bool
	forward(link int, on bool) error
}

// A Sharer shares the uplink with one hotspot, and is that hotspot's DNS server.
type Sharer struct {
	opts   Options
	kernel kernel
	ask    exchange
	site   atomic.Pointer[webcert.Site]
	view   atomic.Pointer[view]
	silent atomic.Bool // the last check of the uplink's DNS failed
	asking asking

	// The rest belongs to Run.
	script     string // as last tried
	due        time.Time
	err        error // of that try
	queued     int   // the link that has the queue
	forwarding []int
	status     Status
}

// A view is what a lookup needs to know of the uplink.
type view struct {
	network
	resolvers
	open bool // packets are being forwarded
}

// New returns a Sharer that does nothing until Run.
func New(opts Options) *Sharer {
	opts.ResolvConf = cmp.Or(opts.ResolvConf, "/run/systemd/resolve/resolv.conf")
	s := &Sharer{opts: opts, kernel: system{}, ask: askServer}
	s.site.Store(new(webcert.Site))
	s.view.Store(new(view))
	return s
}

// SetSite has DNS follow the appliance's name and certificate.
func (s *Sharer) SetSite(site webcert.Site) { s.site.Store(&site) }

// Run shares the uplink and answers DNS on both sockets until ctx ends. It returns with the
// sockets closed and forwarding off, or else with an error.
func (s *Sharer) Run(ctx context.Context, udp net.PacketConn, tcp net.Listener) error {
	var wg sync.WaitGroup
	defer wg.Wait()
	wg.Go(func() { s.serveDNS(ctx, udp, tcp) })
	wg.Go(func() { s.checkUplink(ctx) })
	return s.keepOpen(ctx)
}

func (s *Sharer) keepOpen(ctx context.Context) error {
	for ctx.Err() == nil {
		if status := s.tend(ctx); ctx.Err() == nil {
			s.report(status)
		}
		sleep(ctx, tick)
	}
	defer s.report(Status{})
	return s.shut(ctx)
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}

func (s *Sharer) report(status Status) {
	if fmt.Sprint(status) != fmt.Sprint(s.status) {
		s.status = status
		s.opts.Report(status)
	}
}

// tend brings the kernel in line with the network as it is now.
func (s *Sharer) tend(ctx context.Context) Status {
	n, err := s.kernel.network()
	if err == nil && n.hotspot != 0 {
		err = s.renew(ctx, n)
	} else {
		s.script, s.queued = "", 0
		err = errors.Join(err, s.shut(ctx))
	}
	v := &view{network: n, resolvers: readResolvers(s.opts.ResolvConf), open: err == nil && len(s.forwarding) > 0}
	s.view.Store(v)
	switch {
	case err != nil || n.hotspot == 0:
		return Status{Err: err}
	case !v.open:
		return Status{UplinkErr: errNoWay}
	case s.silent.Load():
		return Status{UplinkErr: errNoAnswer}
	}
	return Status{Online: true}
}

// renew opens the way afresh if the network has changed, the rules have gone, or it is time.
func (s *Sharer) renew(ctx context.Context, n network) error {
	script := rules(s.opts.Hotspot, n)
	if script == s.script && n.hotspot == s.queued && time.Now().Before(s.due) && (s.err != nil || s.kernel.loaded()) {
		return s.err
	}
	s.script, s.due = script, time.Now().Add(renewEvery)
	if s.err = s.open(ctx, n, script); s.err != nil {
		s.err, s.due = errors.Join(s.err, s.shut(ctx)), time.Now().Add(retryAfter)
	}
	return s.err
}

func (s *Sharer) open(ctx context.Context, n network, script string) error {
	if n.hotspot != s.queued || s.err != nil {
		s.queued = n.hotspot
		if err := s.kernel.queue(n.hotspot); err != nil {
			return fmt.Errorf("put check-ins ahead of other traffic: %w", err)
		}
	}
	if err := s.kernel.load(ctx, script); err != nil {
		return fmt.Errorf("load the rules for sharing: %w", err)
	}
	return s.forwardOn(n.links())
}

// shut closes the way, even once ctx has ended. Either of its two steps is enough.
func (s *Sharer) shut(ctx context.Context) error {
	err := s.forwardOn(nil)
	if s.kernel.loaded() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), stopTime)
		defer cancel()
		err = errors.Join(err, s.kernel.load(ctx, noRules))
	}
	return err
}
