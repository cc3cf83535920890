package instance

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spotr-project/spotr/hal/durable"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// openDatabase opens the PostgreSQL database that dir names, or else its SQLite file.
func openDatabase(ctx context.Context, dir string) (*store.Store, error) {
	file, address := filepath.Join(dir, databaseFile), filepath.Join(dir, addressFile)
	text, err := os.ReadFile(address)
	switch {
	case errors.Is(err, fs.ErrNotExist) && !exists(file):
		// Starting afresh would open every cycle a second time.
		return nil, fmt.Errorf("%s is missing, and so is %s: restore from a backup", file, addressFile)
	case errors.Is(err, fs.ErrNotExist):
		return store.Open(ctx, file)
	case err != nil:
		return nil, err
	}
	// Staff edit this file when the password changes.
	postgres := strings.TrimSpace(strings.TrimPrefix(string(text), "\ufeff"))
	if postgres == "" {
		return nil, fmt.Errorf("%s is empty: write the database's postgres:// address into it", address)
	}
	return store.Location{Postgres: postgres}.Open(ctx)
}

func saveAddress(dir, postgres string) error {
	return durable.WriteFile(filepath.Join(dir, addressFile), []byte(postgres+"\n"))
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return !errors.Is(err, fs.ErrNotExist)
}
