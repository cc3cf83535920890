package store

import (
	"context"
	"database/sql"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
)

// A Holding is a venue in its owner's list.
type Holding struct {
	ID     card.VenueID
	Name   string
	Health Health
}

// Holdings returns an owner's venues, by name.
func (s *Store) Holdings(ctx context.Context, owner string, now time.Time) ([]Holding, error) {
	return collect(ctx, s, func(rows *sql.Rows) (h Holding, err error) {
		err = rows.Scan(fixed(h.ID[:]), &h.Name, &h.Health)
		return h, err
	}, `SELECT v.id, v.name, `+healthOf+fromFleet+`v.id IN (SELECT venue FROM owners WHERE owner = $2) ORDER BY v.folded, v.id`,
		now.Add(-silentAfter).Unix(), owner)
}

// A Showing is what a venue's pages need to know before they read its records.
type Showing struct {
	Name   string
	Public bool
	// Owned reports whether the venue is the viewer's.
	Owned bool
	// Quarters is from the latest heartbeat, however old.
	Quarters int
	// FirstDay is when its earliest record was opened, or zero if it has none.
	FirstDay pass.Day
	// Privacy, Timezone and DayStart are as in its Spec.
	Privacy  deniable.Level
	Timezone string
	DayStart pass.DayStart
}

// Showing returns a venue as it stands to a viewer, who need not be a user.
func (s *Store) Showing(ctx context.Context, venue card.VenueID, viewer string) (v Showing, err error) {
	err = s.reader.QueryRowContext(ctx, `
		SELECT v.name, v.is_public <> 0, EXISTS (SELECT 1 FROM owners o WHERE o.venue = v.id AND o.owner = $2), COALESCE(d.quarters, 0),
			v.privacy, v.timezone, v.day_start,
			COALESCE((SELECT c.day FROM cycles c WHERE c.venue = v.id AND c.state = 'published' ORDER BY c.day LIMIT 1), 0)`+fromFleet+`v.id = $1`,
		venue[:], viewer).Scan(&v.Name, &v.Public, &v.Owned, &v.Quarters, &v.Privacy, &v.Timezone, &v.DayStart, &v.FirstDay)
	return v, found(err)
}

// SetPublic turns a venue's public page on or off. A change is logged in the same
// transaction.
func (s *Store) SetPublic(ctx context.Context, venue card.VenueID, public bool, actor string, now time.Time) error {
	value, action := 0, Action{Actor: actor, Verb: "public page", Venue: &venue, Detail: "off"}
	if public {
		value, action.Detail = 1, "on"
	}
	return s.transact(ctx, func(tx *sql.Tx) error {
		switched, err := changed(tx.ExecContext(ctx, `UPDATE venues SET is_public = $2 WHERE id = $1 AND is_public <> $2`, venue[:], value))
		if !switched {
			return err
		}
		return logAction(ctx, tx, action, now)
	})
}

// A Filed is a record's bytes, unchecked, and the cycle and day that they are
// filed under.
type Filed struct {
	Cycle   card.CycleID
	Day     pass.Day
	Record  []byte
	ordinal int64
}

// EachFiled visits a venue's records of some days, both ends included, in the order
// of publication. It holds no connection while visit runs.
func (s *Store) EachFiled(ctx context.Context, venue card.VenueID, from, to pass.Day, visit func(Filed) error) error {
	const batchSize = 128
	for last := (Filed{}); ; {
		batch, err := collect(ctx, s, func(rows *sql.Rows) (f Filed, err error) {
			err = rows.Scan(fixed(f.Cycle[:]), &f.Day, &f.Record, &f.ordinal)
			return f, err
		}, `SELECT id, day, record, ordinal FROM cycles
			WHERE venue = $1 AND state = 'published' AND day BETWEEN $2 AND $3 AND ordinal >= $4 AND (ordinal > $4 OR id > $5)
			ORDER BY ordinal, id LIMIT $6`, venue[:], int64(from), int64(to), last.ordinal, last.Cycle[:], batchSize)
		if err != nil {
			return err
		}
		for _, last = range batch {
			if err := visit(last); err != nil {
				return err
			}
		}
		if len(batch) < batchSize {
			return nil
		}
	}
}
