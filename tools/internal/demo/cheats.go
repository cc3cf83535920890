package demo

import (
	"context"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/internal/demo/relay"
	"github.com/spotr-project/spotr/tools/internal/demo/rogue"
)

const relayDelay = 20 * time.Millisecond

// cheat mounts three cheats, and returns a line for each once it has seen the
// appliance refuse it for the right reason.
func (r run) cheat(ctx context.Context, counted *guest.Guest) (verdicts []string, _ error) {
	for _, c := range []struct {
		what  string
		want  session.Reason
		mount func() error
	}{
		{"a second check-in, from another phone", session.AlreadyCounted, func() error { return r.comeAgain(ctx, counted) }},
		{fmt.Sprintf("a guest relayed through %v of delay", relayDelay), session.TooSlow, func() error { return r.relayed(ctx) }},
		{"a forged ballot, worth ten votes", session.BadProof, func() error { return r.forge(ctx) }},
	} {
		switch err := c.mount(); {
		case err == nil:
			return nil, fmt.Errorf("the appliance accepted %s", c.what)
		case !errors.Is(err, c.want):
			return nil, fmt.Errorf("%s: expected %s, got: %w", c.what, string(c.want), err)
		}
		verdicts = append(verdicts, fmt.Sprintf("Refused %s (%s).", c.what, c.want))
	}
	return verdicts, nil
}

// comeAgain restores a guest who was counted onto a device with no receipts, so
// that it is the venue which has to notice.
func (r run) comeAgain(ctx context.Context, counted *guest.Guest) error {
	code, err := counted.RecoveryCode()
	if err != nil {
		return err
	}
	invite, err := r.provider.InviteGuest(ctx, "second-phone")
	if err != nil {
		return err
	}
	again := guest.New(r.home("second-phone"), guest.Options{})
	if err := again.Restore(ctx, invite, code); err != nil {
		return err
	}
	return patiently(ctx, func() error { return r.checkIn(ctx, again, r.address) })
}

func (r run) relayed(ctx context.Context) error {
	remote, err := r.enroll(ctx, "relayed")
	if err != nil {
		return err
	}
	listener, err := listen()
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	toVenue := func(ctx context.Context) (net.Conn, error) { return new(net.Dialer).DialContext(ctx, "tcp", r.address) }
	go relay.Serve(ctx, listener, toVenue, relay.Adding(relayDelay))
	return r.checkIn(ctx, remote, listener.Addr().String())
}

func (r run) forge(ctx context.Context) error {
	invite, err := r.provider.InviteGuest(ctx, "forger")
	if err != nil {
		return err
	}
	dial := new(net.Dialer).DialContext
	day := pass.DayOf(time.Now())
	passes, err := rogue.Enroll(ctx, invite, dial)
	if err != nil {
		return err
	}
	return patiently(ctx, func() error {
		s, err := rogue.Connect(ctx, r.address, dial)
		if err != nil {
			return err
		}
		defer s.Close()
		if err := s.Arrive(ctx, invite.Anchor, passes[0], day); err != nil {
			return err
		}
		return s.Stuff(ctx, passes[0], 10)
	})
}
