// Package cycles decides which cycle a guest joins, which card it has, and when a
// closed cycle stops waiting for latecomers.
package cycles

import (
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/store"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/spoter"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// Grace is how long a closed cycle waits for submissions that it asked for.
const Grace = 5 * time.Second

// Open is the cycle that guests are offered.
type Open struct {
	ID   card.CycleID
	Card *card.Verified
}

// Keeper is safe for concurrent use.
type Keeper struct {
	store    *store.Store
	provider wire.PublicKey
	log      *slog.Logger
	frozen   chan struct{}

	mu      sync.Mutex
	card    *card.Verified       // the one verified last
	asked   map[card.CycleID]int // turns not yet released
	closing map[card.CycleID]*time.Timer
}

// New returns a keeper of the cycles in s.
func New(s *store.Store, provider wire.PublicKey, log *slog.Logger) *Keeper {
	return &Keeper{
		store: s, provider: provider, log: log, frozen: make(chan struct{}, 1),
		asked: map[card.CycleID]int{}, closing: map[card.CycleID]*time.Timer{},
	}
}

// Frozen receives a value when a cycle has entered the outbox.
func (k *Keeper) Frozen() <-chan struct{} { return k.frozen }

// Current returns the open cycle, or store.ErrNoCycle.
func (k *Keeper) Current() (Open, error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.current()
}

func (k *Keeper) current() (Open, error) {
	c, err := k.store.Filling()
	if err != nil {
		return Open{}, err
	}
	if k.card == nil || k.card.Signed.Signature != c.Card.Signature {
		if k.card, err = card.Verify(c.Card, k.provider); err != nil {
			return Open{}, fmt.Errorf("the stored card: %w", err)
		}
	}
	return Open{ID: c.Ref.Cycle, Card: k.card}, nil
}

// Alive returns once the keeper and the store have shown that neither is stuck.
func (k *Keeper) Alive() error {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.store.Ping()
}

// A Turn is a guest's place in a cycle. While it is held, that cycle waits for
// the guest, for up to Grace after closing.
type Turn struct {
	Open
	keeper *Keeper
}

// Ask returns a place in the open cycle. The caller must release it, once.
func (k *Keeper) Ask() (Turn, error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	open, err := k.current()
	if err != nil {
		return Turn{}, err
	}
	k.asked[open.ID]++
	return Turn{open, k}, nil
}

// Count stores the guest's entry. Its errors are those of store.Add.
func (t Turn) Count(presence spoter.Presence, entry store.Entry) error {
	k := t.keeper
	k.mu.Lock()
	defer k.mu.Unlock()
	state, err := k.store.Add(t.ID, presence.Day(), presence.Tag(), entry)
	if err == nil && state == store.Closing && k.closing[t.ID] == nil {
		k.closing[t.ID] = time.AfterFunc(Grace, func() {
			k.mu.Lock()
			defer k.mu.Unlock()
			k.endGrace(t.ID)
		})
	}
	return err
}

// Release gives the place up.
func (t Turn) Release() {
	k := t.keeper
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.asked[t.ID]--; k.asked[t.ID] == 0 {
		delete(k.asked, t.ID)
		k.endGrace(t.ID)
	}
}

func (k *Keeper) endGrace(id card.CycleID) {
	timer := k.closing[id]
	if timer == nil {
		return
	}
	timer.Stop()
	delete(k.closing, id)
	if err := k.store.Freeze(id); err != nil {
		k.log.Error("cannot freeze a cycle yet", "cycle", id, "err", err)
	}
	select {
	case k.frozen <- struct{}{}:
	default:
	}
}

// Outbox returns the cycles that the provider should hear of, oldest first. It
// first freezes any closed cycle that nobody is waiting on, such as one left by
// a restart.
func (k *Keeper) Outbox() ([]card.CycleID, error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	all, err := k.store.Cycles()
	var due []card.CycleID
	for _, c := range all {
		id := c.Ref.Cycle
		if c.State == store.Closing && k.closing[id] == nil {
			err = errors.Join(err, k.store.Freeze(id))
		} else if c.State < store.Frozen {
			continue
		}
		due = append(due, id)
	}
	return due, err
}
