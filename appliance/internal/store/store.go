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
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/hal/durable"
)

// FileName is the database's name in the data folder.
const FileName = "spotr.db"

const version = 1

var (
	metaBucket    = []byte("meta")    // the keys below
	cyclesBucket  = []byte("cycles")  // cycle id → Cycle
	entriesBucket = []byte("entries") // cycle id, cycle tag → the suite's entry
	daysBucket    = []byte("days")    // day, day tag → cycle id
	recordsBucket = []byte("records") // sequence number → record.File
	totalsBucket  = []byte("totals")  // digest of venue and schema → Totals

	buckets = [][]byte{metaBucket, cyclesBucket, entriesBucket, daysBucket, recordsBucket, totalsBucket}

	versionKey = []byte("version")
	cardKey    = []byte("card") // the card that new cycles start with
	openKey    = []byte("open") // the id of the open cycle
)

// Store is safe for concurrent use.
type Store struct{ db *bolt.DB }

// Open opens the database in dir, making it first if there is none.
func Open(dir string) (*Store, error) {
	path := filepath.Join(dir, FileName)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if err := create(path); err != nil {
			return nil, fmt.Errorf("create %s: %w", path, err)
		}
	}
	db, err := openFile(path)
	if err != nil {
		return nil, err
	}
	if err := db.View(checkVersion); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), db.Close())
	}
	return &Store{db}, nil
}

// Close waits for transactions to finish.
func (s *Store) Close() error { return s.db.Close() }

func openFile(path string) (*bolt.DB, error) {
	db, err := bolt.Open(path, 0o600, &bolt.Options{Timeout: 2 * time.Second})
	if errors.Is(err, bolterrors.ErrTimeout) {
		return nil, fmt.Errorf("%s is in use: is another spotrd running?", path)
	}
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", path, err)
	}
	return db, nil
}

// create builds the file under another name, because bbolt cannot open one whose
// creation was cut short.
func create(path string) error {
	draft := path + ".new"
	if err := os.Remove(draft); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	db, err := openFile(draft)
	if err != nil {
		return err
	}
	err = db.Update(func(tx *bolt.Tx) error {
		for _, name := range buckets {
			if _, err := tx.CreateBucket(name); err != nil {
				return err
			}
		}
		return put(tx.Bucket(metaBucket), versionKey, version)
	})
	if err := errors.Join(err, db.Close()); err != nil {
		return err
	}
	return durable.Rename(draft, path)
}

func checkVersion(tx *bolt.Tx) error {
	meta := tx.Bucket(metaBucket)
	if meta == nil {
		return errors.New("not a Spotr database")
	}
	found, _, err := get[int](meta, versionKey)
	if err == nil && found != version {
		err = fmt.Errorf("the database is of version %d, and this release reads version %d", found, version)
	}
	return err
}

func put[T any](b *bolt.Bucket, key []byte, value T) error { return b.Put(key, wire.Encode(value)) }

func get[T any](b *bolt.Bucket, key []byte) (value T, found bool, err error) {
	data := b.Get(key)
	if data == nil {
		return value, false, nil
	}
	value, err = wire.DecodeExtensible[T](data)
	return value, err == nil, err
}

// view runs read in a transaction and hands its result out.
func view[T any](s *Store, read func(*bolt.Tx) (T, error)) (result T, err error) {
	err = s.db.View(func(tx *bolt.Tx) error {
		result, err = read(tx)
		return err
	})
	return result, err
}
