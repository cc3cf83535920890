// Package store is all that a provider remembers, apart from its keys.
//
// Every method is atomic, and on disk when it returns. Races are settled by
// unique keys and conditional updates, never by locks in memory, so several
// processes can share one database. Outside sqlite.go and postgres.go the SQL
// keeps to what both have in common.
//
// PostgreSQL runs transactions side by side, at READ COMMITTED. One that decides
// by what it reads must first lock the row of its venue or account.
//
// The first process of a newer release upgrades the tables under a lock, while
// others that start wait.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// ErrNotFound means that there is no such row.
var ErrNotFound = errors.New("not found")

// A Store is safe for concurrent use.
type Store struct {
	// also, if set, ends every transaction. See Audited.
	also func(context.Context, *sql.Tx) error

	reader, writer *sql.DB
	dialect        dialect
}

// Close waits for running statements and closes the database.
func (s *Store) Close() error { return errors.Join(s.reader.Close(), s.writer.Close()) }

// An Identity says whose database this is.
type Identity struct {
	URL         string
	Fingerprint wire.Digest // of the keys
}

// Identity returns what Claim stored.
func (s *Store) Identity(ctx context.Context) (Identity, error) {
	var id Identity
	err := s.reader.QueryRowContext(ctx, `SELECT url, fingerprint FROM provider`).Scan(&id.URL, fixed(id.Fingerprint[:]))
	return id, found(err)
}

// Claim gives the database to a provider. It reports false, and changes
// nothing, if the database already has a venue or an account.
func (s *Store) Claim(ctx context.Context, id Identity) (bool, error) {
	return changed(s.writer.ExecContext(ctx, `
		INSERT INTO provider (id, url, fingerprint)
		SELECT 1, $1, $2 WHERE NOT EXISTS (SELECT 1 FROM venues) AND NOT EXISTS (SELECT 1 FROM accounts)
		ON CONFLICT (id) DO UPDATE SET url = excluded.url, fingerprint = excluded.fingerprint`,
		id.URL, id.Fingerprint[:]))
}

// ClaimVacant is Claim for a database that another directory may be using: it
// reports false if the database has ever been given to other keys.
func (s *Store) ClaimVacant(ctx context.Context, id Identity) (bool, error) {
	return changed(s.writer.ExecContext(ctx, `
		INSERT INTO provider (id, url, fingerprint) VALUES (1, $1, $2)
		ON CONFLICT (id) DO UPDATE SET url = excluded.url WHERE provider.fingerprint = excluded.fingerprint`,
		id.URL, id.Fingerprint[:]))
}

// transact commits what change did, unless it fails.
func (s *Store) transact(ctx context.Context, change func(*sql.Tx) error) error {
	tx, err := s.writer.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // does nothing after a commit
	if err := change(tx); err != nil {
		return err
	}
	if s.also != nil {
		if err := s.also(ctx, tx); err != nil {
			return err
		}
	}
	return tx.Commit()
}

// collect returns what scan makes of each row of a query.
func collect[T any](ctx context.Context, s *Store, scan func(*sql.Rows) (T, error), query string, args ...any) ([]T, error) {
	return gather(ctx, s.reader, scan, query, args...)
}

// A querier is a database or a transaction.
type querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// gather is collect, also within a transaction.
func gather[T any](ctx context.Context, from querier, scan func(*sql.Rows) (T, error), query string, args ...any) ([]T, error) {
	rows, err := from.QueryContext(ctx, query, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var all []T
	for rows.Next() {
		one, err := scan(rows)
		if err != nil {
			return nil, err
		}
		all = append(all, one)
	}
	return all, rows.Err()
}

// first returns the first of a query's rows, or ErrNotFound.
func first[T any](rows []T, err error) (none T, _ error) {
	if err != nil {
		return none, err
	}
	if len(rows) == 0 {
		return none, ErrNotFound
	}
	return rows[0], nil
}

func found(err error) error {
	if errors.Is(err, sql.ErrNoRows) {
		return ErrNotFound
	}
	return err
}

func changed(result sql.Result, err error) (bool, error) {
	if err != nil {
		return false, err
	}
	rows, err := result.RowsAffected()
	return rows > 0, err
}

// mustChange returns ErrNotFound if a statement matched no row.
func mustChange(result sql.Result, err error) error {
	ok, err := changed(result, err)
	if err == nil && !ok {
		return ErrNotFound
	}
	return err
}

// fixed scans a column into the array behind it. NULL leaves it as it is.
type fixed []byte

func (f fixed) Scan(value any) error {
	data, _ := value.([]byte)
	if value != nil && len(data) != len(f) {
		return fmt.Errorf("expected %d bytes, got %d", len(f), len(data))
	}
	copy(f, data)
	return nil
}

// encoded scans a column of CBOR. NULL leaves the target as it is.
type encoded[T any] struct{ target *T }

func decoded[T any](target *T) sql.Scanner { return encoded[T]{target} }

func (e encoded[T]) Scan(value any) (err error) {
	if value != nil {
		data, _ := value.([]byte)
		*e.target, err = wire.Decode[T](data)
	}
	return err
}
