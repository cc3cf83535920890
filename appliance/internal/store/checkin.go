package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
)

// maxUsed stops the file well short of the 1 GB that 32-bit ARM can map.
const maxUsed = 256 << 20

// Why a check-in was not added. Each leaves the database as it was.
var (
	ErrRepeat   = errors.New("the cycle holds this tag already")
	ErrDaySpent = errors.New("this guest has checked in here today")
	ErrTooLate  = errors.New("the cycle takes no more guests")
	ErrFull     = errors.New("the device's storage is full: tell the venue's staff")
)

// An Entry is one guest's verified part of a cycle.
type Entry struct {
	Tag pass.Tag
	// Data is what the suite will need to open the cycle.
	Data []byte
	// Fold returns the counter set with this guest in it. The set is empty at
	// first, unless SetUp gave one.
	Fold func(counters []byte) ([]byte, error)
}

// Add spends a day tag, stores an entry and folds it into the counter set. The
// k-th entry closes the cycle and starts the next. It returns the cycle's state.
func (s *Store) Add(id card.CycleID, day pass.Day, dayTag pass.Tag, e Entry) (state State, err error) {
	err = s.change(id, func(tx *bolt.Tx, c *Cycle) (err error) {
		entries, days := tx.Bucket(entriesBucket), tx.Bucket(daysBucket)
		entryKey := slices.Concat(id[:], e.Tag[:])
		switch {
		case entries.Get(entryKey) != nil:
			return ErrRepeat
		case days.Get(dayKey(day, dayTag)) != nil:
			return ErrDaySpent
		case c.State > Closing, c.Guests >= c.K+card.MaxLate:
			return ErrTooLate
		case s.full(tx):
			return ErrFull
		}
		if c.Counters, err = e.Fold(c.Counters); err != nil {
			return err
		}
		if c.Guests++; c.Guests == c.K {
			c.State, err = Closing, startCycle(tx)
		}
		state = c.State
		return errors.Join(err, putBytes(entries, entryKey, e.Data), putBytes(days, dayKey(day, dayTag), id[:]))
	})
	if errors.Is(err, ErrNoCycle) {
		err = ErrTooLate
	}
	return state, err
}

func (s *Store) full(tx *bolt.Tx) bool { return tx.Size()-int64(s.db.Stats().FreeAlloc) > s.maxUsed }

func dayKey(day pass.Day, tag pass.Tag) []byte {
	return append(binary.BigEndian.AppendUint32(nil, uint32(day)), tag[:]...)
}

func dayOf(key []byte) pass.Day { return pass.Day(binary.BigEndian.Uint32(key)) }

// Holds reports whether a cycle has the entry of a cycle tag.
func (s *Store) Holds(id card.CycleID, tag pass.Tag) (bool, error) {
	return view(s, func(tx *bolt.Tx) (bool, error) {
		return tx.Bucket(entriesBucket).Get(slices.Concat(id[:], tag[:])) != nil, nil
	})
}

// SpentElsewhere reports whether a day tag was spent in a cycle other than id.
func (s *Store) SpentElsewhere(day pass.Day, tag pass.Tag, id card.CycleID) (bool, error) {
	return view(s, func(tx *bolt.Tx) (bool, error) {
		in := tx.Bucket(daysBucket).Get(dayKey(day, tag))
		return in != nil && !bytes.HasPrefix(in, id[:]), nil
	})
}

// ForgetDays deletes the day tags and punches of all days before the given one, except those
// of the latest day that a guest came on and the day before it. A clock that runs
// ahead and comes back therefore lets nobody in twice.
func (s *Store) ForgetDays(before pass.Day) error {
	old := func(key []byte) bool { return key != nil && dayOf(key) < before }
	due, err := view(s, func(tx *bolt.Tx) (bool, error) {
		cursor := tx.Bucket(daysBucket).Cursor()
		if last, _ := cursor.Last(); last != nil {
			before = min(before, max(dayOf(last), 1)-1)
		}
		first, _ := cursor.First()
		return old(first), nil
	})
	if !due {
		return err
	}
	return s.update(func(tx *bolt.Tx) error { return deleteWhile(tx.Bucket(daysBucket), nil, old) })
}

// Entries returns the data of a cycle's entries, sorted by cycle tag.
func (s *Store) Entries(id card.CycleID) ([][]byte, error) {
	return view(s, func(tx *bolt.Tx) (all [][]byte, _ error) {
		cursor := tx.Bucket(entriesBucket).Cursor()
		for key, value := cursor.Seek(id[:]); bytes.HasPrefix(key, id[:]); key, value = cursor.Next() {
			data, err := unwrap(key, value)
			if err != nil {
				return nil, err
			}
			all = append(all, bytes.Clone(data))
		}
		return all, nil
	})
}

func deleteEntries(tx *bolt.Tx, id card.CycleID) error {
	return deleteWhile(tx.Bucket(entriesBucket), id[:], func(key []byte) bool { return bytes.HasPrefix(key, id[:]) })
}
