package instance

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"github.com/spotr-project/spotr/hal/durable"
	"github.com/spotr-project/spotr/provision/internal/keys"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// Init makes a provider in dir, with an SQLite database.
func Init(ctx context.Context, dir, address string) error { return InitWith(ctx, dir, address, "") }

// InitWith is Init with the PostgreSQL database at a URL, unless that is empty.
// The key file is written last: until it exists, InitWith can be run again, and
// from then on it refuses.
func InitWith(ctx context.Context, dir, address, postgres string) error {
	u, err := parseURL(address)
	if err != nil {
		return err
	}
	return occupy(dir, func() error {
		if postgres != "" {
			return initPostgres(ctx, dir, u.String(), postgres)
		}
		return initSQLite(ctx, dir, u.String())
	})
}

// occupy lets one process at a time fill a directory that holds no provider.
func occupy(dir string, fill func() error) error {
	if err := checkVacant(dir); err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	lock := flock.New(filepath.Join(dir, lockFile))
	defer lock.Close()
	if locked, err := lock.TryLock(); err != nil {
		return err
	} else if !locked {
		return fmt.Errorf("another init or restore is running in %s", dir)
	}
	defer os.Remove(lock.Path())
	if err := checkVacant(dir); err != nil {
		return err
	}
	return fill()
}

func initSQLite(ctx context.Context, dir, url string) error {
	if exists(filepath.Join(dir, addressFile)) {
		return fmt.Errorf("%s has a %s but no %s: give --db again, restore the keys, or choose another directory", dir, addressFile, keyFile)
	}
	k, err := keys.Generate()
	if err != nil {
		return err
	}
	db, err := store.Create(ctx, filepath.Join(dir, databaseFile))
	if err != nil {
		return err
	}
	claimed, err := db.Claim(ctx, store.Identity{URL: url, Fingerprint: k.Fingerprint()})
	if err := errors.Join(err, db.Close()); err != nil {
		return err
	}
	if !claimed {
		return fmt.Errorf("%s holds a provider's database but not its %s: restore that from a backup, or choose another directory", dir, keyFile)
	}
	return k.Save(filepath.Join(dir, keyFile))
}

// initPostgres never takes a database over, since its keys may be on another
// machine. So the new keys wait in a draft, which a run after a crash picks up.
func initPostgres(ctx context.Context, dir, url, postgres string) error {
	if exists(filepath.Join(dir, databaseFile)) {
		return fmt.Errorf("%s already has a %s: choose another directory", dir, databaseFile)
	}
	db, err := store.Location{Postgres: postgres}.Open(ctx)
	if err != nil {
		return err
	}
	defer db.Close()
	draft := filepath.Join(dir, keyFile+".new")
	k, err := keys.Load(draft)
	if errors.Is(err, fs.ErrNotExist) {
		if k, err = keys.Generate(); err == nil {
			err = k.Save(draft)
		}
	}
	if err != nil {
		return err
	}
	if claimed, err := db.ClaimVacant(ctx, store.Identity{URL: url, Fingerprint: k.Fingerprint()}); err != nil {
		return err
	} else if !claimed {
		return errors.Join(errors.New("the database already belongs to a provider: for a replica, copy that provider's directory, or else give an empty database"), os.Remove(draft))
	}
	if err := saveAddress(dir, postgres); err != nil {
		return err
	}
	return durable.Rename(draft, filepath.Join(dir, keyFile))
}

func checkVacant(dir string) error {
	_, err := os.Lstat(filepath.Join(dir, keyFile))
	if err == nil {
		return fmt.Errorf("%s already holds a provider: choose another directory", dir)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
