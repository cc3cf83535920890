package uplink

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/store"
	"github.com/spotr-project/spotr/appliance/internal/suite"
	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// flush sends the outbox. A cycle that the provider will not take stays queued,
// and does not hold up the others.
func (u *Uplink) flush(ctx context.Context) error {
	due, problem := u.Cycles.Outbox()
	for _, id := range due {
		u.moved.Store(new(time.Now()))
		err := u.send(ctx, id)
		if transient(err) || errors.Is(err, api.Revoked) {
			return err
		}
		if err != nil {
			problem = fmt.Errorf("cycle %s: %w", id, err)
		}
	}
	return problem
}

// send takes one cycle through its remaining states. Each step is stored before
// the next begins, and the provider takes a repeat of any of them.
func (u *Uplink) send(ctx context.Context, id card.CycleID) error {
	for {
		c, err := u.Store.Cycle(id)
		if err != nil {
			return err
		}
		switch c.State {
		case store.Frozen:
			if err := u.open(ctx, c); err != nil {
				return err
			}
			continue
		case store.Opened:
			_, err = api.Publish.Call(ctx, u.Link, *c.Record)
		case store.Abandoned:
			_, err = api.Abandon.Call(ctx, u.Link, api.AbandonRequest{Ref: c.Ref, Guests: c.Guests, Reason: c.Reason})
		default:
			return errors.New("it is still taking guests")
		}
		// What was queued for another venue can never be delivered as this one.
		if err != nil && (!errors.Is(err, api.Forbidden) || c.Ref.Venue == u.Device.Current().Venue) {
			return err
		}
		return u.Store.Forget(id)
	}
}

func (u *Uplink) open(ctx context.Context, c store.Cycle) error {
	terms, err := u.termsOrAbandon(c)
	if terms == nil {
		return err
	}
	entries, err := u.Store.Entries(c.Ref.Cycle)
	if err != nil {
		return err
	}
	opened, err := u.Suites.For(terms).Open(ctx, suite.Frozen{Cycle: c, Terms: terms, Entries: entries, Keys: u.Device.Current().Keys})
	if errors.Is(err, api.Conflict) {
		return u.abandon(c, err.Error())
	}
	if err != nil {
		return err
	}
	u.Log.Info("opened a group", "cycle", c.Ref.Cycle, "guests", c.Guests)
	return u.Store.SetRecord(opened)
}

// termsOrAbandon returns a cycle's terms, or nil after abandoning a cycle whose
// key half this device no longer has.
func (u *Uplink) termsOrAbandon(c store.Cycle) (*card.VerifiedTerms, error) {
	own, err := u.ownCard(c.Card)
	if errors.Is(err, errNotOurs) || errors.Is(err, wire.ErrSignature) {
		return nil, u.abandon(c, "the device no longer has this cycle's key half")
	}
	if err != nil {
		return nil, err
	}
	return own.Terms, nil
}

func (u *Uplink) abandon(c store.Cycle, reason string) error {
	if c.Guests == 0 {
		return u.Store.Forget(c.Ref.Cycle)
	}
	u.Log.Warn("abandoned a cycle", "cycle", c.Ref.Cycle, "guests", c.Guests, "reason", reason)
	return u.Store.Abandon(c.Ref.Cycle, reason)
}
