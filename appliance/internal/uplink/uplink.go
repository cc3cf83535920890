// Package uplink keeps a device in step with its provider: time, enrolment,
// certificate, cards, and the outbox of closed cycles. Guests never wait for it.
package uplink

import (
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/allowance"
	"github.com/spotr-project/spotr/appliance/internal/cycles"
	"github.com/spotr-project/spotr/appliance/internal/health"
	"github.com/spotr-project/spotr/appliance/internal/identity"
	"github.com/spotr-project/spotr/appliance/internal/store"
	"github.com/spotr-project/spotr/appliance/internal/suite"
	"github.com/spotr-project/spotr/appliance/internal/timekeeper"
	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

const (
	// Heartbeat is the time between syncs, and the longest back-off.
	Heartbeat = 5 * time.Minute
	firstWait = 250 * time.Millisecond
	// stuckAfter is longer than any wait and any request together.
	stuckAfter = 30 * time.Minute
)

// Uplink is run by one goroutine.
type Uplink struct {
	Link   *Link
	Device *identity.Device
	Store  *store.Store
	Cycles *cycles.Keeper
	Suites suite.Set
	Time   *timekeeper.Keeper
	Health *health.Model
	// Allowance rations what would let the provider time a visit.
	Allowance *allowance.Set
	// Token is that of the settings, if they have one.
	Token   *trust.Token
	Version string
	Log     *slog.Logger
	// Synced is called after each round, with what went wrong in it.
	Synced func(error)
	// Named, if set, is called after each exchange of cards with the device's host
	// name, or "". It must not block.
	Named func(host string)
	// Compatible and Offered are set on a device that takes updates. Offered is
	// called after each exchange of cards, with the update on offer or nil.
	Compatible string
	Offered    func(*api.Update)

	cards wire.Digest               // of the cards stored last
	next  *card.Verified            // the one of those that new cycles get
	moved atomic.Pointer[time.Time] // when a round or a cycle was last begun
}

// Run syncs until ctx ends: on every heartbeat, whenever a cycle is frozen, and
// after a failure with a wait that grows by a quarter each time. So a device
// catches up soon after a short outage, and a fleet does not swamp a provider
// after a long one.
func (u *Uplink) Run(ctx context.Context) {
	defer u.Link.Close()
	var (
		backoff   time.Duration
		heartbeat time.Time
	)
	for {
		u.moved.Store(new(time.Now()))
		u.sample()
		var err error
		if backoff > 0 || !time.Now().Before(heartbeat) {
			err = u.sync(ctx)
			heartbeat = time.Now().Add(jitter(Heartbeat))
		} else {
			err = u.noteRevoked(u.flush(ctx))
		}
		u.dropEndedSeed()
		err = errors.Join(err, u.keepDays())
		if ctx.Err() != nil {
			return
		}
		u.Synced(err)

		wait := time.Until(heartbeat)
		if err == nil {
			backoff = 0
		} else {
			u.Link.Close()
			backoff = min(max(firstWait, backoff+backoff/4), Heartbeat)
			wait = jitter(backoff)
		}
		select {
		case <-ctx.Done():
			return
		case <-u.Cycles.Frozen():
		case <-time.After(wait):
		}
	}
}

// keepDays saves the time, and deletes old day tags. Those of yesterday, UTC, are kept:
// no venue's day is further behind, whatever terms come next.
func (u *Uplink) keepDays() error {
	var start pass.DayStart
	if open, err := u.Cycles.Current(); err == nil {
		start = open.Card.Terms.DayStart
	}
	return errors.Join(u.Time.Save(start), u.Store.ForgetDays(max(u.Time.Earliest(0), 1)-1))
}

// Alive fails if Run has stopped moving. Any goroutine may call it.
func (u *Uplink) Alive() error {
	if moved := u.moved.Load(); moved != nil && time.Since(*moved) > stuckAfter {
		return errors.New("the uplink is stuck")
	}
	return nil
}

// Drain is a device's last round, once Run has returned: it sends the outbox, and
// reports the open cycle as abandoned.
func (u *Uplink) Drain(ctx context.Context) error {
	if u.Device.Current() == nil {
		return nil
	}
	if open, err := u.Store.Filling(); err == nil {
		if err := u.abandon(open, "the device was reset"); err != nil {
			return err
		}
	}
	if _, err := u.Link.TrustedTime(ctx); err != nil {
		return err
	}
	return u.flush(ctx)
}

// jitter spreads a fleet's requests out, by up to a fifth either way.
func jitter(d time.Duration) time.Duration { return d*4/5 + rand.N(d*2/5) }

// noteRevoked stops check-ins that could never be opened.
func (u *Uplink) noteRevoked(err error) error {
	if errors.Is(err, api.Revoked) {
		u.keepSeed(nil)
		return errors.Join(err, u.Device.SetRevoked(true))
	}
	return err
}
