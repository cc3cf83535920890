package store

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

// ErrTwin means that a venue has the Likeness of one that is to be added.
var ErrTwin = errors.New("a venue of that name and place exists")

// A Likeness is equal for venues that are probably one venue entered twice.
type Likeness struct {
	name   string
	place  schema.Place
	placed bool
}

// Likeness is the venue's name, whatever its case and accents, and its place.
func (spec Spec) Likeness() Likeness {
	if spec.Place == nil {
		return Likeness{name: fold(spec.Name)}
	}
	return Likeness{fold(spec.Name), *spec.Place, true}
}

const selectTwin = `SELECT id FROM venues WHERE folded = $1 AND COALESCE(latitude, $4) = $2 AND COALESCE(longitude, $4) = $3 LIMIT 1`

func (l Likeness) args() []any {
	const nowhere = int32(1 << 30)
	if !l.placed {
		return []any{l.name, nowhere, nowhere, nowhere}
	}
	return []any{l.name, l.place.Lat, l.place.Lon, nowhere}
}

// Twin returns a venue that has a Likeness.
func (s *Store) Twin(ctx context.Context, l Likeness) (id card.VenueID, err error) {
	err = s.reader.QueryRowContext(ctx, selectTwin, l.args()...).Scan(fixed(id[:]))
	return id, found(err)
}

// A Newcomer is a venue to add.
type Newcomer struct {
	ID card.VenueID
	Spec
	Handover Handover
	// Owner may be empty, and becomes a user if need be.
	Owner string
	// Unique refuses the venue, with ErrTwin, if it has a twin.
	Unique bool
}

// AddVenues stores all the venues or none. It calls finish last, inside the
// transaction.
func (s *Store) AddVenues(ctx context.Context, venues []Newcomer, finish func() error, now time.Time) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		if err := lockStaffWork(ctx, tx); err != nil {
			return err
		}
		for _, v := range venues {
			if err := addNewcomer(ctx, tx, v, now); err != nil {
				return err
			}
		}
		return finish()
	})
}

func addNewcomer(ctx context.Context, tx *sql.Tx, v Newcomer, now time.Time) error {
	if v.Unique {
		var twin []byte
		switch err := tx.QueryRowContext(ctx, selectTwin, v.Likeness().args()...).Scan(&twin); {
		case err == nil:
			return ErrTwin
		case !errors.Is(err, sql.ErrNoRows):
			return err
		}
	}
	if err := addVenue(ctx, tx, v.ID, v.Spec, v.Handover, now); err != nil || v.Owner == "" {
		return err
	}
	return grantVenue(ctx, tx, v.Owner, v.ID)
}

// lockStaffWork queues the rare transactions that check a whole table before they
// change it. No request of a device or a guest waits for it.
func lockStaffWork(ctx context.Context, tx *sql.Tx) error {
	_, err := tx.ExecContext(ctx, `UPDATE provider SET url = url`)
	return err
}
