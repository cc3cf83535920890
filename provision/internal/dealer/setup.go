// Package dealer is the provider's side of the paper suite: it makes each cycle's
// Benaloh key, and deals one share of it to each guest.
//
// One key is waiting before a device gets its card, and each venue has spares. A
// share is dealt for a pass and a venue's token, which serves one guest. The venue
// forwards the request, so the provider sees no guest's address.
//
// A cycle closes for exactly k different guests who were given shares. Its key and
// their tags, which the store holds unencrypted, are then deleted, as they are
// when it is abandoned. That is no secure erasure: backups and the files' unused
// space may still hold them.
package dealer

import (
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/paper"
	"github.com/spotr-project/spotr/appliance/protocol/paper/benaloh"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/keys"
	"github.com/spotr-project/spotr/provision/internal/refusal"
	"github.com/spotr-project/spotr/provision/internal/registry"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// spares is how many keys a venue has waiting, so that no guest waits for primes.
const spares = 2

var errNoKey = refusal.New(api.Conflict, "the cycle is closed, or has no key under these terms")

// A Dealer is safe for concurrent use.
type Dealer struct {
	keys     *keys.Keys
	store    *store.Store
	registry *registry.Registry
	now      func() time.Time
	log      *slog.Logger
	low      chan store.KeySize
}

// New returns a Dealer, which replaces the keys that it hands out only while Run
// is running.
func New(r *registry.Registry, log *slog.Logger) *Dealer {
	return &Dealer{keys: r.Keys, store: r.Store, registry: r, now: r.Now, log: log, low: make(chan store.KeySize, 256)}
}

func sizeOf(terms card.Terms) store.KeySize {
	return store.KeySize{Venue: terms.Venue, Bits: terms.Paper.Bits, Block: paper.BlockSize(terms)}
}

// Run makes spare keys until ctx ends.
func (d *Dealer) Run(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case size := <-d.low:
			if err := d.stock(ctx, size, spares); err != nil && ctx.Err() == nil {
				d.log.Error("cannot make a spare key", "venue", size.Venue, "error", err)
			}
		}
	}
}

// Prepare sees to it that terms of the paper suite have a key waiting. A device
// gets such terms only afterwards.
func (d *Dealer) Prepare(ctx context.Context, terms card.Terms) error {
	if terms.Suite != card.Paper {
		return nil
	}
	defer d.restock(sizeOf(terms))
	return d.stock(ctx, sizeOf(terms), 1)
}

func (d *Dealer) restock(size store.KeySize) {
	select {
	case d.low <- size:
	default: // The venue's next sync asks again.
	}
}

func (d *Dealer) stock(ctx context.Context, size store.KeySize, want int) error {
	have, err := d.store.Spares(ctx, size)
	for ; err == nil && have < want; have++ {
		var key *benaloh.PrivateKey
		if key, err = benaloh.GenerateKey(size.Bits, size.Block); err == nil {
			secret := store.CycleSecret{Key: key.Public(), Factor: key.Factor()}
			rand.Read(secret.Seed[:])
			err = d.store.AddSpare(ctx, size, secret)
		}
	}
	return err
}

// Setup gives a cycle its key, and the same one however often it is asked.
func (d *Dealer) Setup(ctx context.Context, caller registry.Caller, ref api.CycleRef) (none wire.Signed[paper.CycleKey], _ error) {
	given, err := d.registry.Terms(ctx, caller, ref, card.Paper)
	if err != nil {
		return none, err
	}
	size := sizeOf(given.Terms)
	defer d.restock(size)
	err = d.store.AssignSpare(ctx, ref, size)
	for errors.Is(err, store.ErrNotFound) {
		if err = d.stock(ctx, size, 1); err == nil {
			err = d.store.AssignSpare(ctx, ref, size)
		}
	}
	if errors.Is(err, store.ErrSettled) {
		err = errNoKey
	}
	if err != nil {
		return none, err
	}
	secret, err := d.secret(ctx, ref)
	if err != nil {
		return none, err
	}
	return wire.Sign(d.keys.Signing, paper.CycleKey{Terms: ref.Terms, Cycle: ref.Cycle, Key: secret.Key}), nil
}

func (d *Dealer) secret(ctx context.Context, ref api.CycleRef) (store.CycleSecret, error) {
	secret, err := d.store.CycleSecret(ctx, ref)
	if errors.Is(err, store.ErrNotFound) {
		err = errNoKey
	}
	return secret, err
}
