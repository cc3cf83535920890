package store

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/pressly/goose/v3"
	_ "modernc.org/sqlite" // the "sqlite" driver
)

const maxReaders = 8

//go:embed migrations/*.sql
var migrations embed.FS

// Create is Open, but first makes the file if there is none. SQLite gives the
// files beside it the same mode.
func Create(ctx context.Context, path string) (*Store, error) {
	f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600)
	if err == nil {
		err = f.Close()
	}
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, err
	}
	return Open(ctx, path)
}

// Open opens an existing SQLite database and brings its tables up to date. Many
// processes may have it open at once.
func Open(ctx context.Context, path string) (*Store, error) {
	source, err := dataSource(path)
	if err != nil {
		return nil, err
	}
	writer, err := sql.Open("sqlite", source+"&_txlock=immediate&_journal_mode=WAL&_synchronous=FULL&_foreign_keys=1")
	if err != nil {
		return nil, err
	}
	reader, err := sql.Open("sqlite", source+"&_query_only=1")
	if err != nil {
		return nil, errors.Join(err, writer.Close())
	}
	// SQLite has one writer at a time. Queueing for one connection is fairer
	// and faster than polling its lock.
	writer.SetMaxOpenConns(1)
	reader.SetMaxOpenConns(maxReaders)
	reader.SetMaxIdleConns(maxReaders)
	s := &Store{reader: reader, writer: writer}
	if err := migrate(ctx, writer); err != nil {
		return nil, errors.Join(fmt.Errorf("open %s: %w", path, err), s.Close())
	}
	return s, nil
}

// dataSource escapes the path, so that a '?', '#' or '%' stays part of it.
func dataSource(path string) (string, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	rooted := "/" + strings.TrimPrefix(filepath.ToSlash(absolute), "/")
	return (&url.URL{Scheme: "file", Path: rooted, RawQuery: "mode=rw&_busy_timeout=10000"}).String(), nil
}

func migrate(ctx context.Context, db *sql.DB) error {
	files, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return err
	}
	p, err := goose.NewProvider(goose.DialectSQLite3, db, files, goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return err
	}
	current, target, err := p.GetVersions(ctx)
	switch {
	case err != nil:
		return err
	case current > target:
		return fmt.Errorf("the database is of version %d, from a newer release, and this one knows up to %d: update spotr-provider", current, target)
	case current < target:
		_, err = p.Up(ctx)
	}
	return err
}
