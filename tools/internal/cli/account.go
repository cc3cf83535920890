package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/tools/guest"
)

type enrollCommand struct {
	Invite  string `arg:"" help:"The link from your provider."`
	Proxy   string `placeholder:"socks5://HOST:PORT" help:"Reach the provider through this SOCKS5 proxy, now and from now on."`
	Recover bool   `xor:"way" help:"Move your account to this device. Asks for its recovery code. The invite may be a used one."`
	Reset   bool   `xor:"way" help:"Replace a lost recovery code, with the link that \"spotr signup\" had mailed. This works once in 30 days."`
}

func (c enrollCommand) Run(t *terminal) error {
	invite, err := trust.ParseInvite(c.Invite)
	if err != nil {
		return err
	}
	g, err := guestThrough(t, c.Proxy)
	if err != nil {
		return err
	}
	return c.join(t, g, invite)
}

// guestThrough returns the guest, who from now on uses the proxy if one is given.
func guestThrough(t *terminal, proxy string) (*guest.Guest, error) {
	g, err := t.guest()
	if err != nil || proxy == "" {
		return g, err
	}
	if err := g.SetProxy(proxy); err != nil {
		return nil, usageError{err}
	}
	return g, nil
}

func (c enrollCommand) join(t *terminal, g *guest.Guest, invite trust.Invite) (err error) {
	switch {
	case c.Recover:
		err = restore(t, g, invite)
	case c.Reset:
		err = reset(t, g, invite)
	default:
		err = enroll(t, g, invite)
	}
	if err != nil {
		return err
	}
	status, err := g.Status()
	if err != nil {
		return err
	}
	fmt.Fprintf(t.out, "Enrolled with %s, with passes for %s.\n", status.Provider, months(status))
	return nil
}

func enroll(t *terminal, g *guest.Guest, invite trust.Invite) error {
	_, before := g.Status()
	err := g.Enroll(t.ctx, invite)
	if err != nil {
		return err
	}
	if before == nil {
		fmt.Fprintln(t.notes, "This device was enrolled already, and keeps its recovery code.")
		return nil
	}
	code, err := g.RecoveryCode()
	if err != nil {
		return err
	}
	fmt.Fprintf(t.out, "Recovery code: %s\n", code.Text())
	fmt.Fprintln(t.notes, "Write it down and keep it secret. It is the only way to move your account to another device.")
	return nil
}

func reset(t *terminal, g *guest.Guest, invite trust.Invite) error {
	fresh, err := g.Reset(t.ctx, invite)
	if err != nil {
		return err
	}
	if err := enroll(t, g, fresh); err != nil {
		return fmt.Errorf("the old recovery code is void, but enrolling failed, so sign up again: %w", err)
	}
	return nil
}

func restore(t *terminal, g *guest.Guest, invite trust.Invite) error {
	text, err := t.ask("Recovery code: ")
	if err != nil {
		return err
	}
	if text == "" {
		return errors.New("no recovery code was given: type the one that you got when you first enrolled")
	}
	code, err := trust.ParseRecoveryCode(text)
	if err != nil {
		return err
	}
	return g.Restore(t.ctx, invite, code)
}

func months(status guest.Status) string {
	var names []string
	for _, month := range status.Passes {
		names = append(names, month.String())
	}
	return strings.Join(names, ", ")
}

// renewQuietly tops up the passes during commands that are not run at a venue.
// Being offline is no reason for those to fail.
func renewQuietly(t *terminal, g *guest.Guest) {
	ctx, cancel := context.WithTimeout(t.ctx, 3*time.Second)
	defer cancel()
	if err := g.Renew(ctx); err != nil && !errors.Is(err, guest.ErrNotEnrolled) && !errors.Is(err, guest.ErrDamaged) {
		fmt.Fprintln(t.notes, "Next month's pass could not be fetched yet:", err)
	}
}

type statusCommand struct{}

func (statusCommand) Run(t *terminal) error {
	g, err := t.guest()
	if err != nil {
		return err
	}
	renewQuietly(t, g)
	return printStatus(t, g)
}

func printStatus(t *terminal, g *guest.Guest) error {
	status, err := g.Status()
	if err != nil {
		return err
	}
	fmt.Fprintf(t.out, "provider        %s\nprovider key    %s\npasses          %s\nsmallest group  %d\nprivacy floor   %s\n",
		status.Provider, status.ProviderKey, months(status), status.MinK, status.Floor)
	return nil
}

type renewCommand struct{}

func (renewCommand) Run(t *terminal) error {
	g, err := t.guest()
	if err != nil {
		return err
	}
	if err := g.Renew(t.ctx); err != nil {
		return err
	}
	return printStatus(t, g)
}

type recoveryCommand struct{}

func (recoveryCommand) Run(t *terminal) error {
	g, err := t.guest()
	if err != nil {
		return err
	}
	if _, err := g.Status(); err != nil {
		return err
	}
	code, err := g.RecoveryCode()
	if err == nil {
		fmt.Fprintln(t.out, code.Text())
	}
	return err
}
