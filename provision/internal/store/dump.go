package store

import (
	"context"
	"database/sql"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/fxamacker/cbor/v2"
	"github.com/pressly/goose/v3"
)

// A dump is a sequence of CBOR items: a contents, and then for each of its tables
// the columns' names, an array for each row, and a null.
type contents struct {
	Version int64    `cbor:"1,keyasint"` // of the tables
	Tables  []string `cbor:"2,keyasint"` // each after those that it refers to
}

// Dump streams every table but the transient ones as it was at one moment, and holds up no writer.
func (s *Store) Dump(ctx context.Context, w io.Writer) error {
	mode, err := cbor.EncOptions{NilContainers: cbor.NilContainerAsEmpty}.EncMode()
	if err != nil {
		return err
	}
	out := mode.NewEncoder(w)
	tx, err := s.reader.BeginTx(ctx, s.dialect.snapshot)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // It has changed nothing.
	var c contents
	if err := tx.QueryRowContext(ctx, `SELECT MAX(version_id) FROM `+goose.DefaultTablename).Scan(&c.Version); err != nil {
		return err
	}
	if c.Tables, err = s.tables(ctx, tx.QueryContext); err != nil {
		return err
	}
	c.Tables = slices.DeleteFunc(c.Tables, func(name string) bool {
		return name == goose.DefaultTablename || slices.Contains(transientTables, name)
	})
	if err := out.Encode(c); err != nil {
		return err
	}
	for _, table := range c.Tables {
		if err := dumpTable(ctx, tx, table, out); err != nil {
			return fmt.Errorf("table %s: %w", table, err)
		}
	}
	return nil
}

func dumpTable(ctx context.Context, tx *sql.Tx, table string, out *cbor.Encoder) error {
	rows, err := tx.QueryContext(ctx, `SELECT * FROM `+quotedName(table))
	if err != nil {
		return err
	}
	defer rows.Close()
	columns, err := rows.Columns()
	if err != nil {
		return err
	}
	if err := out.Encode(columns); err != nil {
		return err
	}
	values, targets := make([]any, len(columns)), make([]any, len(columns))
	for i := range values {
		targets[i] = &values[i]
	}
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		if err := out.Encode(values); err != nil {
			return err
		}
	}
	if err := rows.Err(); err != nil {
		return err
	}
	return out.Encode(nil)
}

// tables lists every table, each after those that it refers to.
func (s *Store) tables(ctx context.Context, query func(context.Context, string, ...any) (*sql.Rows, error)) ([]string, error) {
	rows, err := query(ctx, s.dialect.references)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var names, ordered []string
	parents := map[string][]string{}
	for rows.Next() {
		var table, parent string
		if err := rows.Scan(&table, &parent); err != nil {
			return nil, err
		}
		names, parents[table] = append(names, table), append(parents[table], parent)
	}
	var place func([]string)
	place = func(tables []string) {
		for _, table := range tables {
			if first, unplaced := parents[table]; unplaced {
				delete(parents, table)
				place(first)
				ordered = append(ordered, table)
			}
		}
	}
	place(names)
	return ordered, rows.Err()
}

func quotedName(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }
