package store

import (
	"context"
	"database/sql"
	"encoding/binary"
	"time"

	"github.com/google/uuid"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// An Action is something that staff did. It must hold no secret.
type Action struct {
	Actor string
	// Verb is the command's name, such as "venue add".
	Verb   string
	Venue  *card.VenueID
	Detail string
}

// Audit logs an action that has been done. Audited is safer where it fits.
func (s *Store) Audit(ctx context.Context, action Action, now time.Time) error {
	return s.transact(ctx, func(tx *sql.Tx) error { return logAction(ctx, tx, action, now) })
}

// Audited returns a view of s for one change. Its transaction also logs the
// actions, so the change and its entries are stored together or not at all.
func (s *Store) Audited(now time.Time, actions ...Action) *Store {
	view := *s
	view.also = func(ctx context.Context, tx *sql.Tx) error {
		for _, action := range actions {
			if err := logAction(ctx, tx, action, now); err != nil {
				return err
			}
		}
		return nil
	}
	return &view
}

func logAction(ctx context.Context, tx *sql.Tx, a Action, now time.Time) error {
	id, err := uuid.NewV7() // These rise within a process, whatever the clock's resolution.
	if err != nil {
		return err
	}
	key := append(binary.BigEndian.AppendUint64(nil, uint64(now.Unix())), id[:]...)
	_, err = tx.ExecContext(ctx, `INSERT INTO audit (id, done_at, actor, verb, venue, detail) VALUES ($1, $2, $3, $4, $5, $6)`,
		key, now.Unix(), wire.Printable(a.Actor), a.Verb, venueOrNull(a.Venue), wire.Printable(a.Detail))
	return err
}

func venueOrNull(id *card.VenueID) sql.Null[[]byte] {
	if id == nil {
		return sql.Null[[]byte]{}
	}
	return sql.Null[[]byte]{V: id[:], Valid: true}
}
