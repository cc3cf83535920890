//go:build !js

package guest

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"github.com/spotr-project/spotr/hal/durable"
)

// Dir is a Storage in a folder, which several programs may share.
type Dir string

// Home returns $SPOTR_HOME, or else a folder in the user's configuration folder.
func Home() (Dir, error) {
	if home := os.Getenv("SPOTR_HOME"); home != "" {
		return Dir(home), nil
	}
	config, err := os.UserConfigDir()
	if err != nil {
		return "", fmt.Errorf("%w: set SPOTR_HOME", err)
	}
	return Dir(filepath.Join(config, "spotr")), nil
}

func (d Dir) file() string { return filepath.Join(string(d), "guest.json") }

// Load implements Storage.
func (d Dir) Load() ([]byte, error) {
	blob, err := os.ReadFile(d.file())
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return blob, err
}

// Update implements Storage.
func (d Dir) Update(change func([]byte) ([]byte, error)) error {
	if err := os.MkdirAll(string(d), 0o700); err != nil {
		return err
	}
	lock := flock.New(filepath.Join(string(d), "lock"))
	if err := lock.Lock(); err != nil {
		return err
	}
	defer lock.Close()
	blob, err := d.Load()
	if err != nil {
		return err
	}
	if blob, err = change(blob); err != nil {
		return err
	}
	return durable.WriteFile(d.file(), blob)
}
