package store

import (
	"context"
	"database/sql"
)

// OpenAt makes the tables of an older version.
func (l Location) OpenAt(ctx context.Context, version int64) (*Store, error) {
	s, err := l.connect()
	if err != nil {
		return nil, err
	}
	return s, s.migrate(ctx, version)
}

// SQL gives a test its own way in.
func (s *Store) SQL() *sql.DB { return s.writer }
