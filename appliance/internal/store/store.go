// Package store keeps cycles, their counter sets, tags, records and the outbox
// in bbolt. Every method is one transaction, and is on disk when it returns.
//
// Nothing here has a time of day or an order of arrival in it.
package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync/atomic"
	"syscall"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/spotr-project/spotr/hal/durable"
)

// FileName is the database's name in the data folder.
const FileName = "spotr.db"

const version = 1

var (
	metaBucket    = []byte("meta")    // the keys below
	cyclesBucket  = []byte("cycles")  // cycle id → Cycle
	entriesBucket = []byte("entries") // cycle id, cycle tag → the suite's entry
	daysBucket    = []byte("days")    // day, day tag → cycle id; and punches, in the same form
	recordsBucket = []byte("records") // sequence number → record.File
	totalsBucket  = []byte("totals")  // digest of venue, schema, place and level → totals; provider and month → issuer

	buckets = [][]byte{metaBucket, cyclesBucket, entriesBucket, daysBucket, recordsBucket, totalsBucket}

	versionKey = []byte("version")
	cardKey    = []byte("card") // the card that new cycles start with
	openKey    = []byte("open") // the id of the open cycle
)

// Store is safe for concurrent use.
type Store struct {
	db *bolt.DB
	// maxUsed is the bytes of live data past which no guest is added.
	maxUsed int64
	// spoilt is set once a transaction has met damage, which only Open mends.
	spoilt atomic.Bool
	// Damage is set if Open had to replace a damaged file, and says what was lost.
	Damage error
}

// Open opens the database in dir, making it first if there is none. A damaged
// file is set aside, and what can be read of it is kept.
func Open(dir string) (s *Store, err error) {
	s = &Store{maxUsed: maxUsed}
	path := filepath.Join(dir, FileName)
	if _, err = os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		err = create(path, func(*bolt.Tx) error { return nil })
	} else {
		s.Damage, err = mend(path)
	}
	if err == nil {
		s.db, err = openFile(path, bolt.Options{})
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return s, nil
}

// Close waits for transactions to finish.
func (s *Store) Close() error { return s.db.Close() }

// Ping takes and releases the write lock, and writes nothing. It also fails once
// damage has been met, so that a watchdog has the file opened again and mended.
func (s *Store) Ping() error {
	if s.spoilt.Load() {
		return errDamaged
	}
	tx, err := s.db.Begin(true)
	if err != nil {
		return err
	}
	return tx.Rollback()
}

func openFile(path string, options bolt.Options) (*bolt.DB, error) {
	options.Timeout = 2 * time.Second // or it waits for a lock for ever
	db, err := bolt.Open(path, 0o600, &options)
	if errors.Is(err, bolterrors.ErrTimeout) {
		err = fmt.Errorf("it is in use: is another spotrd running? (%w)", err)
	}
	return db, err
}

// create builds the file under another name, because bbolt cannot open one whose
// creation was cut short.
func create(path string, fill func(*bolt.Tx) error) error {
	draft := path + ".new"
	if err := os.Remove(draft); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	db, err := openFile(draft, bolt.Options{})
	if err != nil {
		return err
	}
	err = db.Update(func(tx *bolt.Tx) error {
		for _, name := range buckets {
			if _, err := tx.CreateBucket(name); err != nil {
				return err
			}
		}
		return errors.Join(put(tx.Bucket(metaBucket), versionKey, version), fill(tx))
	})
	if err := errors.Join(err, db.Close()); err != nil {
		return err
	}
	return durable.Rename(draft, path)
}

func checkVersion(tx *bolt.Tx) error {
	found := 0
	if meta := tx.Bucket(metaBucket); meta != nil {
		found, _, _ = get[int](meta, versionKey)
	}
	switch {
	case found < 1:
		return fmt.Errorf("%w: it has no version", errDamaged)
	case found != version:
		return fmt.Errorf("the database is of version %d, and this release reads version %d", found, version)
	}
	return nil
}

// view runs read in a transaction and hands its result out.
func view[T any](s *Store, read func(*bolt.Tx) (T, error)) (result T, err error) {
	err = s.db.View(func(tx *bolt.Tx) error {
		result, err = read(tx)
		return err
	})
	return result, s.note(err)
}

// update runs write in a transaction. On a full disk it returns ErrFull.
func (s *Store) update(write func(*bolt.Tx) error) error {
	err := s.db.Update(write)
	if errors.Is(err, syscall.ENOSPC) {
		return ErrFull
	}
	return s.note(err)
}

func (s *Store) note(err error) error {
	if errors.Is(err, errDamaged) {
		s.spoilt.Store(true)
	}
	return err
}
