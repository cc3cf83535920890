package store

import (
	"context"
	"database/sql"
	"fmt"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A Role says which console is a user's.
type Role string

// The roles.
const (
	Staff Role = "staff"
	Owner Role = "owner"
)

// A User can sign in. Guests are not users.
type User struct {
	Name string
	Role Role
	// PasswordHash is empty until a password has been chosen.
	PasswordHash string
	// Doubt names a removed member of staff who may have chosen the password. While it
	// is set, the user may look but change nothing.
	Doubt string
}

// User returns one user.
func (s *Store) User(ctx context.Context, name string) (User, error) {
	u := User{Name: name}
	err := s.reader.QueryRowContext(ctx, `SELECT role, password_hash, doubt FROM users WHERE name = $1`, name).Scan(&u.Role, &u.PasswordHash, &u.Doubt)
	return u, found(err)
}

// TakeAttempt counts an attempt at a password before it is checked, and reports
// false if the user must wait. After free attempts in a row, each costs a pause.
func (s *Store) TakeAttempt(ctx context.Context, name string, free int, pause time.Duration, now time.Time) (bool, error) {
	return changed(s.writer.ExecContext(ctx, `
		UPDATE users SET failures = failures + 1, next_try_at = CASE WHEN failures + 1 >= $2 THEN $3 ELSE next_try_at END
		WHERE name = $1 AND next_try_at <= $4`, name, free, now.Add(pause).Unix(), now.Unix()))
}

// SetPassword stores a hash for a session's user, and ends their links and other
// sessions. With afresh, the old password was not known, so its trail does not pass
// on. It returns ErrNotFound if the session or the old password has ended meanwhile.
func (s *Store) SetPassword(ctx context.Context, session Credential, hash string, afresh bool, now time.Time) error {
	name, digest := session.User.Name, session.Digest[:]
	return s.transact(ctx, func(tx *sql.Tx) error {
		if err := lockStaffWork(ctx, tx); err != nil {
			return err
		}
		if err := mustChange(tx.ExecContext(ctx, `
			UPDATE users SET password_hash = $2, failures = 0, next_try_at = 0 WHERE name = $1 AND password_hash = $3
			AND EXISTS (SELECT 1 FROM credentials WHERE digest = $4 AND expires_at > $5)`,
			name, hash, session.User.PasswordHash, digest, now.Unix())); err != nil {
			return err
		}
		if afresh {
			if err := clearPast(ctx, tx, name); err != nil {
				return err
			}
		}
		trail, err := trailOf(ctx, tx, session.Digest)
		if err != nil {
			return err
		}
		if err := tracePassword(ctx, tx, name, trail); err != nil {
			return err
		}
		// From here on, the session is as one that the password opened.
		if _, err := tx.ExecContext(ctx, `DELETE FROM credential_trails WHERE digest = $1`, digest); err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, `UPDATE credentials SET by_link = 0 WHERE digest = $1`, digest); err != nil {
			return err
		}
		_, err = tx.ExecContext(ctx, `DELETE FROM credentials WHERE holder = $1 AND digest <> $2`, name, digest)
		return err
	})
}

// A CredentialKind keeps a link from being used as a session.
type CredentialKind string

// The kinds of credential.
const (
	Link    CredentialKind = "link"
	Session CredentialKind = "session"
)

// A Credential is a link or a session.
type Credential struct {
	Digest        wire.Digest
	User          User
	Made, Expires time.Time
	// ByLink is set for a session that a link opened, until it chooses a password.
	ByLink bool
}

// AddLink stores a link, and its user if the name is free. If their password is in
// doubt, it ends that and their sessions. The maker's session is nil for the command
// line.
func (s *Store) AddLink(ctx context.Context, link Credential, session *wire.Digest) error {
	name := link.User.Name
	return s.transact(ctx, func(tx *sql.Tx) error {
		by, err := lockAs(ctx, tx, session)
		if err != nil {
			return err
		}
		var user User
		if err := tx.QueryRowContext(ctx, `INSERT INTO users (name, role) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET role = users.role RETURNING role, doubt`,
			name, string(link.User.Role)).Scan(&user.Role, &user.Doubt); err != nil {
			return err
		}
		if user.Role != link.User.Role {
			return fmt.Errorf("%s is already a user, with the role %s", name, user.Role)
		}
		if user.Doubt != "" {
			if err := dropPassword(ctx, tx, name); err != nil {
				return err
			}
		}
		return addCredential(ctx, tx, Link, link, by.trail)
	})
}

func dropPassword(ctx context.Context, tx *sql.Tx, name string) error {
	if _, err := tx.ExecContext(ctx, `UPDATE users SET password_hash = '' WHERE name = $1`, name); err != nil {
		return err
	}
	if _, err := tx.ExecContext(ctx, `DELETE FROM credentials WHERE holder = $1 AND kind = 'session'`, name); err != nil {
		return err
	}
	return clearPast(ctx, tx, name)
}

// OpenByLink stores a session. It returns ErrNotFound if the link has ended meanwhile.
func (s *Store) OpenByLink(ctx context.Context, session Credential, link wire.Digest) error {
	session.ByLink = true
	return s.transact(ctx, func(tx *sql.Tx) error {
		if err := lockStaffWork(ctx, tx); err != nil {
			return err
		}
		if err := tx.QueryRowContext(ctx, `SELECT holder FROM credentials WHERE digest = $1`, link[:]).Scan(&session.User.Name); err != nil {
			return found(err)
		}
		trail, err := trailOf(ctx, tx, link)
		if err != nil {
			return err
		}
		return addCredential(ctx, tx, Session, session, trail)
	})
}

// OpenByPassword stores a session. It returns ErrNotFound unless the user still has
// the hash that was checked.
func (s *Store) OpenByPassword(ctx context.Context, session Credential) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		if err := lockStaffWork(ctx, tx); err != nil {
			return err
		}
		if err := mustChange(tx.ExecContext(ctx, `UPDATE users SET failures = 0 WHERE name = $1 AND password_hash = $2`, session.User.Name, session.User.PasswordHash)); err != nil {
			return err
		}
		return addCredential(ctx, tx, Session, session, nil)
	})
}

// addCredential also forgets the user's expired ones, and their failed attempts.
func addCredential(ctx context.Context, tx *sql.Tx, kind CredentialKind, c Credential, trail []string) error {
	if _, err := tx.ExecContext(ctx, `UPDATE users SET failures = 0, next_try_at = 0 WHERE name = $1`, c.User.Name); err != nil {
		return err
	}
	if _, err := tx.ExecContext(ctx, `DELETE FROM credentials WHERE holder = $1 AND expires_at <= $2`, c.User.Name, c.Made.Unix()); err != nil {
		return err
	}
	if _, err := tx.ExecContext(ctx, `INSERT INTO credentials (digest, kind, holder, made_at, expires_at, by_link) VALUES ($1, $2, $3, $4, $5, CASE WHEN $6 THEN 1 ELSE 0 END)`,
		c.Digest[:], string(kind), c.User.Name, c.Made.Unix(), c.Expires.Unix(), c.ByLink); err != nil {
		return err
	}
	for _, staff := range trail {
		if _, err := tx.ExecContext(ctx, `INSERT INTO credential_trails (digest, staff) VALUES ($1, $2)`, c.Digest[:], staff); err != nil {
			return err
		}
	}
	return nil
}

// Credential returns a link or a session, unless it has expired.
func (s *Store) Credential(ctx context.Context, kind CredentialKind, digest wire.Digest, now time.Time) (Credential, error) {
	c := Credential{Digest: digest}
	var made, expires int64
	err := s.reader.QueryRowContext(ctx, `
		SELECT u.name, u.role, u.password_hash, u.doubt, c.made_at, c.expires_at, c.by_link <> 0 FROM credentials c JOIN users u ON u.name = c.holder
		WHERE c.digest = $1 AND c.kind = $2 AND c.expires_at > $3`,
		digest[:], string(kind), now.Unix()).Scan(&c.User.Name, &c.User.Role, &c.User.PasswordHash, &c.User.Doubt, &made, &expires, &c.ByLink)
	c.Made, c.Expires = time.Unix(made, 0), time.Unix(expires, 0)
	return c, found(err)
}

// DropCredential ends one link or session.
func (s *Store) DropCredential(ctx context.Context, digest wire.Digest) error {
	_, err := s.writer.ExecContext(ctx, `DELETE FROM credentials WHERE digest = $1`, digest[:])
	return err
}
