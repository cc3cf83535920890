package store

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// Whoever makes a link can use it. So each link, session and password has a trail:
// the staff who could be the one that holds it.
//
//   - A link has its maker, and the trails of the maker's session and password. One
//     from the command line has none.
//   - A session has the trail of the link that opened it.
//   - A password has the trail of the session that chose it, and keeps it when it is
//     changed by someone who knows it.
//   - A confirmed password has the trail that a link from the confirmer would have.
//
// Every transaction that reads or writes a trail begins with lockStaffWork.

// ErrNotAllowed means that the session which asked for a change has ended, or that
// its user has come into doubt.
var ErrNotAllowed = errors.New("this session can no longer make changes")

// An agent makes a change. The zero agent is the command line.
type agent struct {
	name  string
	trail []string
}

// lockAs begins a change by a session of staff, or by the command line if that is nil.
func lockAs(ctx context.Context, tx *sql.Tx, session *wire.Digest) (a agent, err error) {
	if err := lockStaffWork(ctx, tx); err != nil || session == nil {
		return a, err
	}
	err = tx.QueryRowContext(ctx, `SELECT u.name FROM credentials c JOIN users u ON u.name = c.holder WHERE c.digest = $1 AND u.doubt = ''`, session[:]).Scan(&a.name)
	if errors.Is(err, sql.ErrNoRows) {
		return a, ErrNotAllowed
	}
	if err != nil {
		return a, err
	}
	a.trail, err = gather(ctx, tx, scanName, `
		SELECT staff FROM credential_trails WHERE digest = $1
		UNION SELECT staff FROM password_trails WHERE holder = $2
		UNION SELECT name FROM users WHERE name = $2`, session[:], a.name)
	return a, err
}

func scanName(rows *sql.Rows) (name string, err error) {
	err = rows.Scan(&name)
	return name, err
}

func trailOf(ctx context.Context, tx *sql.Tx, credential wire.Digest) ([]string, error) {
	return gather(ctx, tx, scanName, `SELECT staff FROM credential_trails WHERE digest = $1`, credential[:])
}

func tracePassword(ctx context.Context, tx *sql.Tx, holder string, trail []string) error {
	for _, staff := range trail {
		if _, err := tx.ExecContext(ctx, `INSERT INTO password_trails (holder, staff) VALUES ($1, $2) ON CONFLICT DO NOTHING`, holder, staff); err != nil {
			return err
		}
	}
	return nil
}

// clearPast forgets a password's trail, and any doubt about it.
func clearPast(ctx context.Context, tx *sql.Tx, holder string) error {
	if _, err := tx.ExecContext(ctx, `DELETE FROM password_trails WHERE holder = $1`, holder); err != nil {
		return err
	}
	_, err := tx.ExecContext(ctx, `UPDATE users SET doubt = '' WHERE name = $1`, holder)
	return err
}

// Confirm records that a password in doubt is its user's own. It returns ErrNotFound
// if there is no such doubt. The session is nil for the command line.
func (s *Store) Confirm(ctx context.Context, name string, role Role, session *wire.Digest) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		by, err := lockAs(ctx, tx, session)
		if err != nil {
			return err
		}
		if err := mustChange(tx.ExecContext(ctx, `UPDATE users SET doubt = '' WHERE name = $1 AND role = $2 AND doubt <> ''`, name, string(role))); err != nil {
			return err
		}
		if err := clearPast(ctx, tx, name); err != nil {
			return err
		}
		return tracePassword(ctx, tx, name, by.trail)
	})
}

// A Fallout is what removing a member of staff does to others, each as they were
// before it.
type Fallout struct {
	// Doubted have a password that traces back. It still signs in, to look.
	Doubted []Person
	// Spared is the remover, if their password traces back and nobody else would be
	// left to confirm it.
	Spared []Person
	// Cut are the others who lost a link or a session.
	Cut []Person
}

// cutTrails ends or doubts whatever traces back to a member of staff.
func cutTrails(ctx context.Context, tx *sql.Tx, leaver string, by agent, now time.Time) (f Fallout, err error) {
	const (
		doubted = `(SELECT holder FROM password_trails WHERE staff = $1 AND holder <> $1)`
		// The leaver may have had the command line too, so every link for staff ends.
		ended = `(digest IN (SELECT digest FROM credential_trails WHERE staff = $1)
			OR kind = 'link' AND holder IN (SELECT name FROM users WHERE role = 'staff'))`
		order = ` ORDER BY u.role DESC, u.name`
	)
	var confirmable bool
	if err := tx.QueryRowContext(ctx, `SELECT EXISTS (SELECT 1 FROM users
		WHERE role = 'staff' AND password_hash <> '' AND doubt = '' AND name <> $1 AND name NOT IN `+doubted+`)`, leaver).Scan(&confirmable); err != nil {
		return f, err
	}
	spared := by.name
	if confirmable {
		spared = ""
	}
	if f.Doubted, err = gather(ctx, tx, scanPerson, selectPeople+`u.name <> $2 AND u.name IN `+doubted+order, leaver, spared); err != nil {
		return f, err
	}
	if f.Spared, err = gather(ctx, tx, scanPerson, selectPeople+`u.name = $2 AND u.name IN `+doubted, leaver, spared); err != nil {
		return f, err
	}
	if f.Cut, err = gather(ctx, tx, scanPerson, selectPeople+`u.name <> $1 AND u.name NOT IN `+doubted+`
		AND u.name IN (SELECT holder FROM credentials WHERE expires_at > $2 AND `+ended+`)`+order, leaver, now.Unix()); err != nil {
		return f, err
	}
	if _, err := tx.ExecContext(ctx, `UPDATE users SET doubt = $1 WHERE name <> $2 AND name IN `+doubted, leaver, spared); err != nil {
		return f, err
	}
	if _, err := tx.ExecContext(ctx, `DELETE FROM credentials WHERE `+ended+` OR holder <> $2 AND holder IN `+doubted, leaver, spared); err != nil || f.Spared == nil {
		return f, err
	}
	return f, logAction(ctx, tx, Action{Actor: spared, Verb: "staff confirm", Detail: spared + ", by removing " + leaver}, now)
}
