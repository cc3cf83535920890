package store

import (
	"errors"
	"fmt"
	"os"
	"runtime/debug"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/spotr-project/spotr/hal/durable"
)

// errDamaged wraps whatever shows that the file's bytes are wrong, as opposed to
// its being locked, unreadable or of a later release.
var errDamaged = errors.New("the database is damaged")

// Some damage kills the process that reads it, beyond what recover can catch. So
// starts that never finished are counted in a file, and each step is tried only
// so often.
const (
	maxChecks   = 3
	maxSalvages = 3
)

// mend checks the file, and replaces a damaged one with what can be read of it. It
// returns the damage, if there was any.
func mend(path string) (damage, err error) {
	tally := path + ".starts"
	unfinished, _ := os.ReadFile(tally)
	_ = durable.WriteFile(tally, append(unfinished, '.')) // A full card must not stop a start.
	defer os.Remove(tally)

	damage = fmt.Errorf("%w: reading it crashed the daemon", errDamaged)
	if len(unfinished) < maxChecks {
		damage = inspect(path, true, check)
	}
	if !errors.Is(damage, errDamaged) {
		return nil, damage
	}
	lost, err := salvage(path, len(unfinished) < maxChecks+maxSalvages)
	if err != nil {
		return nil, fmt.Errorf("%w, and cannot be replaced: %w", damage, err)
	}
	return fmt.Errorf("%w; %s", damage, lost), nil
}

// inspect reads a file that may be damaged, without changing it.
func inspect(path string, freelist bool, read func(*bolt.Tx) error) error {
	if info, err := os.Stat(path); err == nil && info.Size() == 0 {
		return fmt.Errorf("%w: it is empty", errDamaged)
	}
	return guarded(func() error {
		db, err := openFile(path, bolt.Options{ReadOnly: true, PreLoadFreelist: freelist})
		var system *os.PathError
		if err != nil && !errors.Is(err, bolterrors.ErrTimeout) && !errors.As(err, &system) {
			err = fmt.Errorf("%w: %w", errDamaged, err)
		}
		if err != nil {
			return err
		}
		defer db.Close()
		return db.View(read)
	})
}

// guarded turns bbolt's panics, and reads past the end of the file, into errors.
func guarded(read func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("%w: %v", errDamaged, p)
		}
	}()
	return read()
}

func check(tx *bolt.Tx) error {
	if err := checkVersion(tx); err != nil {
		return err
	}
	for _, name := range buckets {
		bucket := tx.Bucket(name)
		if bucket == nil {
			return fmt.Errorf("%w: it has no %s", errDamaged, name)
		}
		err := bucket.ForEach(func(key, value []byte) error {
			if !sound(name, key, value) {
				return fmt.Errorf("%w: one of its %s cannot be decoded", errDamaged, name)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	// bbolt checks on a goroutine of its own, which is safe now that every page
	// has been read here.
	var first error
	for err := range tx.Check() {
		if first == nil {
			first = fmt.Errorf("%w: %w", errDamaged, err)
		}
	}
	return first
}
