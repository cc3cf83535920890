package store

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// State is where a cycle is in its life. A cycle that is Frozen, Opened or
// Abandoned is in the outbox, and is deleted once the provider has had it.
type State uint8

// The states, in order.
const (
	// Filling is the one cycle that guests are offered.
	Filling State = iota + 1
	// Closing has k guests. Those who were asked before it closed may still join.
	Closing
	// Frozen will never change, so the provider always sees the same batch.
	Frozen
	// Opened has a record to publish, and no entries any more.
	Opened
	// Abandoned will never be opened, which is still to be reported.
	Abandoned
)

// Cycle is one group of guests.
type Cycle struct {
	Ref      api.CycleRef `cbor:"1,keyasint"`
	Sequence uint64       `cbor:"2,keyasint"`
	State    State        `cbor:"3,keyasint"`
	Card     card.Signed  `cbor:"4,keyasint"`
	K        int          `cbor:"5,keyasint"`
	Guests   int          `cbor:"6,keyasint"`
	// Counters is the encrypted counter set, in the suite's encoding.
	Counters []byte         `cbor:"7,keyasint"`
	Record   *record.Record `cbor:"8,keyasint,omitempty"`
	// Reason says why the cycle was abandoned.
	Reason string `cbor:"9,keyasint,omitempty"`
	// Setup is what the suite made or fetched for this cycle alone, if anything.
	Setup []byte `cbor:"10,keyasint,omitempty"`
}

// Card is a signed card with the facts about it that cycles are made from.
type Card struct {
	Signed card.Signed  `cbor:"1,keyasint"`
	Venue  card.VenueID `cbor:"2,keyasint"`
	Terms  wire.Digest  `cbor:"3,keyasint"`
	K      int          `cbor:"4,keyasint"`
}

// ErrNoCycle means that there is no such cycle, or no open one yet.
var ErrNoCycle = errors.New("no such cycle")

// SetCards makes next the card of new cycles, and starts one if none is open. The
// open cycle gets renewal as its card, unless that is nil.
func (s *Store) SetCards(next, renewal *card.Verified) error {
	return s.update(func(tx *bolt.Tx) error {
		stored := Card{Signed: next.Signed, Venue: next.Terms.Venue, Terms: next.Terms.ID(), K: next.Terms.K}
		if err := put(tx.Bucket(metaBucket), cardKey, stored); err != nil {
			return err
		}
		open, err := filling(tx)
		switch {
		case errors.Is(err, ErrNoCycle):
			return startCycle(tx)
		case err != nil || renewal == nil:
			return err
		}
		open.Card = renewal.Signed
		return putCycle(tx, open)
	})
}

// ReplaceOpen starts a cycle in place of the open one, which is abandoned for the
// reason given if it has guests.
func (s *Store) ReplaceOpen(reason string) error {
	return s.update(func(tx *bolt.Tx) error {
		open, err := filling(tx)
		switch {
		case err != nil:
			return err
		case open.Guests == 0:
			return errors.Join(tx.Bucket(cyclesBucket).Delete(open.Ref.Cycle[:]), startCycle(tx))
		}
		return errors.Join(open.abandon(tx, reason), putCycle(tx, open), startCycle(tx))
	})
}

func startCycle(tx *bolt.Tx) error {
	meta := tx.Bucket(metaBucket)
	c, found, err := get[Card](meta, cardKey)
	if !found {
		return cmp.Or(err, errors.New("the database has no card"))
	}
	sequence, err := tx.Bucket(cyclesBucket).NextSequence()
	if err != nil {
		return err
	}
	ref := api.CycleRef{Venue: c.Venue, Terms: c.Terms, Cycle: card.NewCycleID()}
	return errors.Join(
		putCycle(tx, Cycle{Ref: ref, Sequence: sequence, State: Filling, Card: c.Signed, K: c.K}),
		put(meta, openKey, ref.Cycle),
	)
}

// Filling returns the open cycle, or ErrNoCycle before the first card.
func (s *Store) Filling() (Cycle, error) { return view(s, filling) }

func filling(tx *bolt.Tx) (Cycle, error) {
	id, found, err := get[card.CycleID](tx.Bucket(metaBucket), openKey)
	if !found {
		return Cycle{}, cmp.Or(err, ErrNoCycle)
	}
	c, err := getCycle(tx, id)
	if err == nil && c.State != Filling {
		return Cycle{}, ErrNoCycle
	}
	return c, err
}

// Cycle returns one cycle, or ErrNoCycle.
func (s *Store) Cycle(id card.CycleID) (Cycle, error) {
	return view(s, func(tx *bolt.Tx) (Cycle, error) { return getCycle(tx, id) })
}

// Summary is a cycle without its bulk.
type Summary struct {
	Ref      api.CycleRef `cbor:"1,keyasint"`
	Sequence uint64       `cbor:"2,keyasint"`
	State    State        `cbor:"3,keyasint"`
	Guests   int          `cbor:"6,keyasint"`
}

// Cycles lists every cycle, oldest first.
func (s *Store) Cycles() ([]Summary, error) { return view(s, summaries) }

func summaries(tx *bolt.Tx) (all []Summary, err error) {
	err = tx.Bucket(cyclesBucket).ForEach(func(key, value []byte) error {
		c, err := decode[Summary](key, value)
		all = append(all, c)
		return err
	})
	slices.SortFunc(all, func(a, b Summary) int { return cmp.Compare(a.Sequence, b.Sequence) })
	return all, err
}

// SetUp stores a cycle's setup and its first counter set. It does so only once.
func (s *Store) SetUp(id card.CycleID, setup, counters []byte) error {
	return s.change(id, func(_ *bolt.Tx, c *Cycle) error {
		if len(c.Setup) > 0 || c.Guests > 0 {
			return ErrTooLate
		}
		c.Setup, c.Counters = setup, counters
		return nil
	})
}

// Freeze ends a closing cycle's grace.
func (s *Store) Freeze(id card.CycleID) error {
	return s.change(id, func(_ *bolt.Tx, c *Cycle) error {
		if c.State == Closing {
			c.State = Frozen
		}
		return nil
	})
}

// Abandon gives up a cycle that has no record yet, and deletes its entries.
func (s *Store) Abandon(id card.CycleID, reason string) error {
	return s.change(id, func(tx *bolt.Tx, c *Cycle) error { return c.abandon(tx, reason) })
}

func (c *Cycle) abandon(tx *bolt.Tx, reason string) error {
	c.State, c.Reason, c.Counters, c.Record = Abandoned, reason, nil, nil
	return deleteEntries(tx, c.Ref.Cycle)
}

// Forget deletes a cycle that the provider has had.
func (s *Store) Forget(id card.CycleID) error {
	return s.update(func(tx *bolt.Tx) error { return tx.Bucket(cyclesBucket).Delete(id[:]) })
}

func (s *Store) change(id card.CycleID, edit func(*bolt.Tx, *Cycle) error) error {
	return s.update(func(tx *bolt.Tx) error {
		c, err := getCycle(tx, id)
		if err != nil {
			return err
		}
		if err := edit(tx, &c); err != nil {
			return err
		}
		return putCycle(tx, c)
	})
}

func getCycle(tx *bolt.Tx, id card.CycleID) (Cycle, error) {
	c, found, err := get[Cycle](tx.Bucket(cyclesBucket), id[:])
	if !found {
		return Cycle{}, fmt.Errorf("cycle %s: %w", id, cmp.Or(err, ErrNoCycle))
	}
	return c, nil
}

func putCycle(tx *bolt.Tx, c Cycle) error { return put(tx.Bucket(cyclesBucket), c.Ref.Cycle[:], c) }

// deleteWhile deletes keys from start on, for as long as match holds.
func deleteWhile(b *bolt.Bucket, start []byte, match func(key []byte) bool) error {
	var keys [][]byte
	cursor := b.Cursor()
	for key, _ := cursor.Seek(start); key != nil && match(key); key, _ = cursor.Next() {
		keys = append(keys, bytes.Clone(key))
	}
	for _, key := range keys {
		if err := b.Delete(key); err != nil {
			return err
		}
	}
	return nil
}
