package store

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"

	"github.com/pressly/goose/v3"
)

//go:embed migrations/*.sql
var migrations embed.FS

// A dialect is all that differs between the two kinds of database.
type dialect struct {
	goose goose.Dialect
	// references lists each table beside every table that it refers to, or "".
	references string
	// lockSchema makes other processes wait for its transaction. It may be empty.
	lockSchema string
	// snapshot makes all of a transaction's reads see one moment.
	snapshot *sql.TxOptions
}

// A Location is a PostgreSQL database if Postgres is set, and else an SQLite file.
type Location struct {
	File     string
	Postgres string // a postgres:// URL
}

// String names the location without its password.
func (l Location) String() string {
	if l.Postgres != "" {
		return "the PostgreSQL database"
	}
	return l.File
}

func (l Location) connect() (*Store, error) {
	if l.Postgres != "" {
		return connectPostgres(l.Postgres)
	}
	return connectSQLite(l.File)
}

// Open opens a database that exists, and brings its tables up to date. Many
// processes may do so at once.
func (l Location) Open(ctx context.Context) (*Store, error) {
	s, err := l.connect()
	if err != nil {
		return nil, err
	}
	if err := s.withSchemaLock(ctx, func() error { return s.migrate(ctx, latest) }); err != nil {
		return nil, errors.Join(fmt.Errorf("open %s: %w", l, err), s.Close())
	}
	return s, nil
}

func (s *Store) withSchemaLock(ctx context.Context, change func() error) error {
	if s.dialect.lockSchema == "" {
		return change()
	}
	tx, err := s.reader.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // releases the lock
	if _, err := tx.ExecContext(ctx, s.dialect.lockSchema); err != nil {
		return err
	}
	return change()
}

// latest stands for the newest version of the tables.
const latest = -1

func (s *Store) migrate(ctx context.Context, version int64) error {
	files, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return err
	}
	p, err := goose.NewProvider(s.dialect.goose, s.writer, files, goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return err
	}
	current, known, err := p.GetVersions(ctx)
	if err != nil {
		return err
	}
	if newest := max(current, version); newest > known {
		return fmt.Errorf("the database is of version %d, from a newer release, and this one knows up to %d: update spotr-provider", newest, known)
	}
	if version == latest {
		version = known
	}
	// SQLite has no lock that outlasts a transaction, so a step fails there if
	// another process has just taken it.
	for current < version {
		_, failure := p.UpTo(ctx, version)
		reached, err := p.GetDBVersion(ctx)
		if err != nil || reached == current {
			return errors.Join(failure, err)
		}
		current = reached
	}
	return nil
}

// Ready fails unless the database answers.
func (s *Store) Ready(ctx context.Context) error {
	_, err := s.Identity(ctx)
	return err
}
