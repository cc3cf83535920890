//go:build unix

package processtest

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/test/rig/process"
)

// guestsAtOnce is how many check in at the same time.
const guestsAtOnce = 4

// openDoor has new guests enrol and check in until closeDoor is called, which
// waits for those who have enrolled.
func (s *site) openDoor(ctx context.Context, book *ledger) (closeDoor func()) {
	open, shut := context.WithCancel(ctx)
	queue := make(chan *person, guestsAtOnce)
	var enrolling, visiting sync.WaitGroup
	for range 2 {
		enrolling.Go(func() {
			for open.Err() == nil {
				p := book.newPerson()
				if err := s.enrol(ctx, p); err != nil {
					s.fail(err)
					return
				}
				queue <- p
			}
		})
	}
	for range guestsAtOnce {
		visiting.Go(func() {
			for p := range queue {
				err := s.visit(ctx, book, p)
				if err == nil && p.eager {
					err = s.comeAgain(ctx, p)
				}
				if err != nil {
					s.fail(err)
				}
			}
		})
	}
	return func() {
		shut()
		enrolling.Wait()
		close(queue)
		visiting.Wait()
	}
}

func (s *site) enrol(ctx context.Context, p *person) error {
	link, err := s.staff(ctx, "guest", "invite", p.name)
	if err != nil && s.flaky {
		err = process.Eventually(ctx, func() (err error) {
			link, err = s.staff(ctx, "guest", "invite", p.name)
			return err
		})
	}
	if err != nil {
		return err
	}
	if p.invite, err = trust.ParseInvite(link); err != nil {
		return err
	}
	p.device = s.newDevice()
	return errors.Join(p.device.SetProfile(p.profile()), askProvider(ctx, p, func() error { return p.device.Enroll(ctx, p.invite) }))
}

// askProvider repeats a request until the provider answers it.
func askProvider(ctx context.Context, p *person, request func() error) error {
	var answer error
	gaveUp := process.Eventually(ctx, func() error {
		answer = request()
		if _, refused := errors.AsType[*api.Error](answer); refused && !errors.Is(answer, api.Unavailable) {
			return nil
		}
		return answer
	})
	if answer != nil {
		return errors.Join(fmt.Errorf("%s: %w", p.name, answer), gaveUp)
	}
	return nil
}

// An outcome is how a check-in ended, after as many tries as it took.
type outcome struct {
	// already is whether the guest was told "already counted".
	already bool
	// cycle is that of the receipt, if one came.
	cycle string
	tries int
}

// passing lists the failures that a kill or a busy machine can cause.
var passing = []error{guest.ErrNoVenue, guest.ErrTooSlow, session.Busy, session.TimedOut, context.DeadlineExceeded}

func (s *site) checkIn(ctx context.Context, device *guest.Guest) (o outcome, err error) {
	var result guest.Result
	gaveUp := process.Eventually(ctx, func() error {
		o.tries++
		s.inside.Add(1)
		result, err = device.CheckIn(ctx, s.address, guest.Consent{})
		s.inside.Add(-1)
		if slices.ContainsFunc(passing, func(p error) bool { return errors.Is(err, p) }) {
			return err
		}
		return nil
	})
	if o.already = errors.Is(err, guest.ErrAlreadyCounted); err != nil && !o.already {
		return o, errors.Join(err, gaveUp)
	}
	if err == nil || !reflect.ValueOf(result.Receipt).IsZero() {
		o.cycle = result.Cycle.String()
	}
	return o, nil
}

func (s *site) visit(ctx context.Context, book *ledger, p *person) (err error) {
	if p.outcome, err = s.checkIn(ctx, p.device); err != nil {
		return fmt.Errorf("%s: %w", p.name, err)
	}
	if p.already && p.tries == 1 {
		return fmt.Errorf("%s was told at the first try that they were already counted", p.name)
	}
	book.enter(p)
	return nil
}

// comeAgain has a counted guest try from a device that knows of no receipt.
func (s *site) comeAgain(ctx context.Context, p *person) error {
	code, err := p.device.RecoveryCode()
	if err != nil {
		return err
	}
	fresh := s.newDevice()
	if err := askProvider(ctx, p, func() error { return fresh.Restore(ctx, p.invite, code) }); err != nil {
		return err
	}
	switch again, err := s.checkIn(ctx, fresh); {
	case err != nil:
		return fmt.Errorf("%s, on a fresh device: %w", p.name, err)
	case !again.already:
		return fmt.Errorf("%s was counted anew, after being counted in cycle %q", p.name, p.cycle)
	case again.cycle != "" && again.cycle != p.cycle:
		return fmt.Errorf("%s has receipts for the cycles %q and %q", p.name, p.cycle, again.cycle)
	}
	return nil
}
