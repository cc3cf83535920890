package cli

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/snapshot"
	"github.com/spotr-project/spotr/appliance/protocol/typed"
	"github.com/spotr-project/spotr/hal/mdns"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/internal/collector"
)

type snapshotCollect struct {
	Schema  string        `required:"" placeholder:"FILE" help:"What to ask."`
	Min     int           `required:"" placeholder:"N" help:"Start once this many neighbours have consented, from 5 to 100. You are not counted."`
	Privacy level         `placeholder:"LEVEL" help:"How deniable the answers are: strong, standard, light or exact (the default). With any but exact, the totals are estimates."`
	Listen  string        `default:":0" placeholder:"HOST:PORT" help:"Where to listen. The default is a free port on every network."`
	Place   string        `placeholder:"LAT,LON" help:"Where you are, if the schema asks for a distance. Write --place=-33.9,18.4 in the south."`
	Wait    time.Duration `default:"2s" help:"How long to wait for latecomers, once there are enough."`
	Timeout time.Duration `default:"10m" help:"How long to wait for enough neighbours, up to 1h."`
	NoMDNS  bool          `name:"no-mdns" help:"Do not announce the snapshot. Neighbours then need --at."`
	JSON    bool          `help:"Print the totals as JSON."`
}

func (c snapshotCollect) Run(t *terminal) error {
	terms, err := c.terms()
	if err != nil {
		return err
	}
	options := collector.Options{Terms: terms, Wait: c.Wait, Timeout: c.Timeout, Progress: t.notes}
	if options.Issuer, err = ownIssuer(t); err != nil {
		return err
	}
	listener, err := net.Listen("tcp", c.Listen)
	if err != nil {
		return fmt.Errorf("%w: choose another address with --listen", err)
	}
	fmt.Fprintf(t.notes, "Listening on %s for %d neighbours to run \"spotr snapshot join\".\n", listener.Addr(), c.Min)
	c.Privacy.recommend(t)
	if c.Privacy.Level != "" {
		fmt.Fprintln(t.notes, `A neighbour who is told of a "malformed message" must update spotr, since theirs knows no privacy levels.`)
	}
	if !c.NoMDNS {
		defer announce(t, terms, listener.Addr().(*net.TCPAddr).AddrPort())()
	}
	totals, err := collector.Run(t.ctx, listener, options)
	if err != nil {
		return err
	}
	return t.printSnapshot(terms.Terms().Schema.Dimensions, totals, c.JSON)
}

func (c snapshotCollect) check() error {
	if _, ok := hostOf(c.Listen); !ok {
		return fmt.Errorf("--listen takes HOST:PORT, such as 127.0.0.1:7421, not %.80q", c.Listen)
	}
	if c.Timeout <= 0 || c.Timeout > snapshot.MaxWait || c.Wait < 0 {
		return errors.New("--timeout must be above 0 and at most 1h, and --wait at least 0")
	}
	return snapshot.CheckMin(c.Min)
}

func (c snapshotCollect) terms() (_ *snapshot.VerifiedTerms, err error) {
	if err := c.check(); err != nil {
		return nil, usageError{err}
	}
	terms := snapshot.Terms{Min: c.Min, Level: c.Privacy.Level}
	rand.Read(terms.ID[:])
	if terms.Schema, err = readFile(c.Schema, typed.MaxTOML, typed.Schema); err != nil {
		return nil, err
	}
	if c.Place != "" {
		place, err := schema.ParsePlace(c.Place)
		if err != nil {
			return nil, usageError{fmt.Errorf("--place: %w", err)}
		}
		if terms.Schema.NeedsPlace() {
			terms.Place = &place
		}
	} else if terms.Schema.NeedsPlace() {
		return nil, usageError{fmt.Errorf("%s asks for a distance: say where you are with --place LAT,LON", c.Schema)}
	}
	return terms.Verify()
}

// ownIssuer returns nil, and says so, on a device that has never enrolled.
func ownIssuer(t *terminal) (*snapshot.Issuer, error) {
	if g, noHome := t.guest(); noHome == nil {
		issuer, err := g.SnapshotIssuer()
		if !errors.Is(err, guest.ErrNotEnrolled) {
			return &issuer, err
		}
	}
	fmt.Fprintln(t.notes, "This device is not enrolled, so it checks that the neighbours share a provider, but not which one.")
	return nil, nil
}

// announce advertises the snapshot until stop is called.
func announce(t *terminal, terms *snapshot.VerifiedTerms, at netip.AddrPort) (stop func()) {
	ctx, cancel := context.WithCancel(t.ctx)
	id := terms.Terms().ID
	service := mdns.Service{
		Type: snapshot.Service, Name: fmt.Sprintf("snapshot-%x", id[:4]), Address: netip.AddrPortFrom(at.Addr().Unmap(), at.Port()),
	}
	if at.Addr().IsUnspecified() {
		service.Address = netip.AddrPortFrom(netip.IPv4Unspecified(), at.Port())
	}
	warn := func(err error) {
		if err != nil {
			fmt.Fprintf(t.notes, "Warning: cannot announce the snapshot (%v). Neighbours need --at.\n", err)
		}
	}
	var advertising sync.WaitGroup
	advertising.Go(func() { warn(mdns.Advertise(ctx, service, warn)) })
	return func() {
		cancel()
		advertising.Wait()
	}
}
