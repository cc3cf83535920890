package store

import (
	"context"
	"database/sql"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A CounterPhone may claim one venue's rewards, and do nothing else.
type CounterPhone struct {
	// Digest is that of its secret.
	Digest      wire.Digest
	Venue       card.VenueID
	Maker, Name string
	Made        time.Time
}

// A phone lasts only while whoever signed it in could do so again.
const selectPhones = `SELECT c.digest, c.venue, c.maker, c.name, c.made_at FROM counter_phones c JOIN users u ON u.name = c.maker
	WHERE c.ended = 0 AND (u.role = 'staff' OR EXISTS (SELECT 1 FROM owners o WHERE o.owner = c.maker AND o.venue = c.venue)) AND `

func scanPhone(rows *sql.Rows) (p CounterPhone, err error) {
	var made int64
	err = rows.Scan(fixed(p.Digest[:]), fixed(p.Venue[:]), &p.Maker, &p.Name, &made)
	p.Made = time.Unix(made, 0)
	return p, err
}

// AddCounterPhone adds a phone and logs that. It does nothing if the digest has been added
// before, or the maker has been removed.
func (s *Store) AddCounterPhone(ctx context.Context, p CounterPhone) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		added, err := changed(tx.ExecContext(ctx, `INSERT INTO counter_phones (digest, venue, maker, name, made_at)
			SELECT $1, $2, name, $4, $5 FROM users WHERE name = $3 ON CONFLICT (digest) DO NOTHING`, p.Digest[:], p.Venue[:], p.Maker, p.Name, p.Made.Unix()))
		if !added {
			return err
		}
		return logAction(ctx, tx, Action{Actor: p.Maker, Verb: "counter add", Venue: &p.Venue, Detail: p.Name}, p.Made)
	})
}

// CounterPhone returns ErrNotFound for one that is not, or no longer, signed in.
func (s *Store) CounterPhone(ctx context.Context, digest wire.Digest) (CounterPhone, error) {
	return first(collect(ctx, s, scanPhone, selectPhones+`c.digest = $1`, digest[:]))
}

// CounterPhones returns those that are signed in at a venue, the oldest first.
func (s *Store) CounterPhones(ctx context.Context, venue card.VenueID) ([]CounterPhone, error) {
	return collect(ctx, s, scanPhone, selectPhones+`c.venue = $1 ORDER BY c.made_at, c.digest`, venue[:])
}

// EndCounterPhone signs a venue's phone out, if it is signed in, and logs that.
func (s *Store) EndCounterPhone(ctx context.Context, venue card.VenueID, digest wire.Digest, actor string, now time.Time) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		ended, err := changed(tx.ExecContext(ctx, `UPDATE counter_phones SET ended = 1 WHERE venue = $1 AND digest = $2 AND ended = 0`, venue[:], digest[:]))
		if !ended {
			return err
		}
		return logAction(ctx, tx, Action{Actor: actor, Verb: "counter remove", Venue: &venue}, now)
	})
}
