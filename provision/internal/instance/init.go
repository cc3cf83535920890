package instance

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"github.com/spotr-project/spotr/provision/internal/keys"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// Init makes a provider in dir. The key file is written last: until it exists,
// Init can be run again, and from then on it refuses.
func Init(ctx context.Context, dir, address string) error {
	u, err := parseURL(address)
	if err != nil {
		return err
	}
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
		return fmt.Errorf("another init is running in %s", dir)
	}
	if err := checkVacant(dir); err != nil {
		return err
	}

	k, err := keys.Generate()
	if err != nil {
		return err
	}
	db, err := store.Create(ctx, filepath.Join(dir, databaseFile))
	if err != nil {
		return err
	}
	claimed, err := db.Claim(ctx, store.Identity{URL: u.String(), Fingerprint: k.Fingerprint()})
	if err := errors.Join(err, db.Close()); err != nil {
		return err
	}
	if !claimed {
		return fmt.Errorf("%s holds a provider's database but not its %s: restore that from a backup, or choose another directory", dir, keyFile)
	}
	if err := k.Save(filepath.Join(dir, keyFile)); err != nil {
		return err
	}
	_ = os.Remove(lock.Path()) // The key file keeps others out from here on.
	return nil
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
