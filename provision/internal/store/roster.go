package store

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// Errors about users.
var (
	ErrNotOwner  = errors.New("a member of staff cannot be an owner")
	ErrLastStaff = errors.New("no member of staff could still sign in and make changes")
)

// A Person is a user as staff see them.
type Person struct {
	Name        string
	Role        Role
	HasPassword bool
	// Venues counts those that they own.
	Venues int
	// Doubt is as in User.
	Doubt string
}

const selectPeople = `SELECT u.name, u.role, u.password_hash <> '', (SELECT COUNT(*) FROM owners o WHERE o.owner = u.name), u.doubt FROM users u WHERE `

func scanPerson(rows *sql.Rows) (p Person, err error) {
	err = rows.Scan(&p.Name, &p.Role, &p.HasPassword, &p.Venues, &p.Doubt)
	return p, err
}

// People returns up to limit users of a role, by name, whose names contain part
// and follow after.
func (s *Store) People(ctx context.Context, role Role, part, after string, limit int) ([]Person, error) {
	return collect(ctx, s, scanPerson, selectPeople+`u.role = $1 AND u.name LIKE $2 ESCAPE '!' AND u.name > $3 ORDER BY u.name LIMIT $4`,
		string(role), "%"+likeEscaper.Replace(part)+"%", after, limit)
}

// Doubted returns the users whose passwords are in doubt: staff and then owners, by name.
func (s *Store) Doubted(ctx context.Context) ([]Person, error) {
	return collect(ctx, s, scanPerson, selectPeople+`u.doubt <> '' ORDER BY u.role DESC, u.name`)
}

// PeopleOf returns a venue's owners, by name.
func (s *Store) PeopleOf(ctx context.Context, venue card.VenueID) ([]Person, error) {
	return collect(ctx, s, scanPerson, selectPeople+`u.name IN (SELECT owner FROM owners WHERE venue = $1) ORDER BY u.name`, venue[:])
}

// GrantVenues makes someone an owner of venues, and a user if need be.
func (s *Store) GrantVenues(ctx context.Context, owner string, venues ...card.VenueID) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		for _, venue := range venues {
			if err := grantVenue(ctx, tx, owner, venue); err != nil {
				return err
			}
		}
		return nil
	})
}

func grantVenue(ctx context.Context, tx *sql.Tx, owner string, venue card.VenueID) error {
	var role Role
	err := tx.QueryRowContext(ctx, `INSERT INTO users (name, role) VALUES ($1, 'owner') ON CONFLICT (name) DO UPDATE SET role = users.role RETURNING role`, owner).Scan(&role)
	if err != nil {
		return err
	}
	if role != Owner {
		return ErrNotOwner
	}
	_, err = tx.ExecContext(ctx, `INSERT INTO owners (venue, owner) VALUES ($1, $2) ON CONFLICT DO NOTHING`, venue[:], owner)
	return err
}

// closePagesOf turns off the public pages that nobody but this owner could.
const closePagesOf = `UPDATE venues SET is_public = 0 WHERE id IN (SELECT venue FROM owners WHERE owner = $1)
	AND NOT EXISTS (SELECT 1 FROM owners o WHERE o.venue = venues.id AND o.owner <> $1)`

// WithdrawVenue takes a venue from an owner, who stays a user.
func (s *Store) WithdrawVenue(ctx context.Context, owner string, venue card.VenueID) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		if err := lockStaffWork(ctx, tx); err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, closePagesOf+` AND id = $2`, owner, venue[:]); err != nil {
			return err
		}
		return mustChange(tx.ExecContext(ctx, `DELETE FROM owners WHERE owner = $1 AND venue = $2`, owner, venue[:]))
	})
}

// A Dismissal asks for a user's removal.
type Dismissal struct {
	Name string
	Role Role
	// Session is the remover's, or nil for the command line.
	Session *wire.Digest
	// Rehearse asks only what would happen.
	Rehearse bool
}

var errRehearsed = errors.New("a rehearsal is rolled back")

// Dismiss removes a user of a role, with their sessions, links and ownerships, and
// cuts what traces back to them. A session gets ErrLastStaff rather than leave no
// staff who can work; the command line can always add more.
func (s *Store) Dismiss(ctx context.Context, d Dismissal, now time.Time) (f Fallout, _ error) {
	err := s.transact(ctx, func(tx *sql.Tx) error {
		by, err := lockAs(ctx, tx, d.Session)
		if err != nil {
			return err
		}
		if d.Role == Staff {
			f, err = cutTrails(ctx, tx, d.Name, by, now)
		} else {
			_, err = tx.ExecContext(ctx, closePagesOf, d.Name)
		}
		if err != nil {
			return err
		}
		if err := mustChange(tx.ExecContext(ctx, `DELETE FROM users WHERE name = $1 AND role = $2`, d.Name, string(d.Role))); err != nil {
			return err
		}
		var staffed bool
		switch err := tx.QueryRowContext(ctx, `SELECT EXISTS (SELECT 1 FROM users u WHERE role = 'staff' AND doubt = ''
			AND (password_hash <> '' OR EXISTS (SELECT 1 FROM credentials WHERE holder = u.name AND expires_at > $1)))`, now.Unix()).Scan(&staffed); {
		case err != nil:
			return err
		case !staffed && d.Session != nil:
			return ErrLastStaff
		case d.Rehearse:
			return errRehearsed
		}
		return nil
	})
	if err != nil && !errors.Is(err, errRehearsed) {
		return Fallout{}, err
	}
	return f, nil
}
