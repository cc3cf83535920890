package store

import (
	"context"
	"database/sql"
	"errors"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/pressly/goose/v3"
	_ "modernc.org/sqlite" // the "sqlite" driver
)

const maxReaders = 8

var sqlite = dialect{
	goose: goose.DialectSQLite3,
	references: `
		SELECT t.name, COALESCE(k."table", '') FROM sqlite_schema t LEFT JOIN pragma_foreign_key_list(t.name) k
		WHERE t.type = 'table' AND substr(t.name, 1, 7) <> 'sqlite_' ORDER BY 1, 2`,
}

// Create is Open, but first makes the file if there is none. SQLite gives the
// files beside it the same mode.
func Create(ctx context.Context, path string) (*Store, error) {
	if err := createFile(path); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, err
	}
	return Open(ctx, path)
}

func createFile(path string) error {
	f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	return f.Close()
}

// Open opens an existing SQLite database and brings its tables up to date. Many
// processes may have it open at once.
func Open(ctx context.Context, path string) (*Store, error) { return Location{File: path}.Open(ctx) }

func connectSQLite(path string) (*Store, error) {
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
	return &Store{reader: reader, writer: writer, dialect: sqlite}, nil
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
