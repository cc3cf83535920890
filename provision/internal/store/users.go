package store

import (
	"context"
	"database/sql"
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
}

// AddUser adds a user unless the name is taken, and returns whoever then has it.
func (s *Store) AddUser(ctx context.Context, name string, role Role) (User, error) {
	if _, err := s.writer.ExecContext(ctx, `INSERT INTO users (name, role) VALUES ($1, $2) ON CONFLICT DO NOTHING`, name, string(role)); err != nil {
		return User{}, err
	}
	return s.User(ctx, name)
}

// User returns one user.
func (s *Store) User(ctx context.Context, name string) (User, error) {
	u := User{Name: name}
	err := s.reader.QueryRowContext(ctx, `SELECT role, password_hash FROM users WHERE name = $1`, name).Scan(&u.Role, &u.PasswordHash)
	return u, found(err)
}

// TakeAttempt counts an attempt at a password before it is checked, and reports
// false if the user must wait. After free attempts in a row, each costs a pause.
func (s *Store) TakeAttempt(ctx context.Context, name string, free int, pause time.Duration, now time.Time) (bool, error) {
	return changed(s.writer.ExecContext(ctx, `
		UPDATE users SET failures = failures + 1, next_try_at = CASE WHEN failures + 1 >= $2 THEN $3 ELSE next_try_at END
		WHERE name = $1 AND next_try_at <= $4`, name, free, now.Add(pause).Unix(), now.Unix()))
}

// SetPassword stores a hash, and ends the user's links and every session but one.
func (s *Store) SetPassword(ctx context.Context, name, hash string, keep wire.Digest) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		if err := mustChange(tx.ExecContext(ctx, `UPDATE users SET password_hash = $2 WHERE name = $1`, name, hash)); err != nil {
			return err
		}
		_, err := tx.ExecContext(ctx, `DELETE FROM credentials WHERE holder = $1 AND digest <> $2`, name, keep[:])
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

// AddCredential stores a link or a session. It forgets the user's expired ones,
// and their failed attempts.
func (s *Store) AddCredential(ctx context.Context, kind CredentialKind, digest wire.Digest, holder string, now time.Time, life time.Duration) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		if err := mustChange(tx.ExecContext(ctx, `UPDATE users SET failures = 0, next_try_at = 0 WHERE name = $1`, holder)); err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, `DELETE FROM credentials WHERE holder = $1 AND expires_at <= $2`, holder, now.Unix()); err != nil {
			return err
		}
		_, err := tx.ExecContext(ctx, `INSERT INTO credentials (digest, kind, holder, made_at, expires_at) VALUES ($1, $2, $3, $4, $5)`,
			digest[:], string(kind), holder, now.Unix(), now.Add(life).Unix())
		return err
	})
}

// Holder returns whose credential this is and when it was made, unless it has
// expired.
func (s *Store) Holder(ctx context.Context, kind CredentialKind, digest wire.Digest, now time.Time) (u User, made time.Time, _ error) {
	var seconds int64
	err := s.reader.QueryRowContext(ctx, `
		SELECT u.name, u.role, u.password_hash, c.made_at FROM credentials c JOIN users u ON u.name = c.holder
		WHERE c.digest = $1 AND c.kind = $2 AND c.expires_at > $3`,
		digest[:], string(kind), now.Unix()).Scan(&u.Name, &u.Role, &u.PasswordHash, &seconds)
	return u, time.Unix(seconds, 0), found(err)
}

// DropCredential ends one link or session.
func (s *Store) DropCredential(ctx context.Context, digest wire.Digest) error {
	_, err := s.writer.ExecContext(ctx, `DELETE FROM credentials WHERE digest = $1`, digest[:])
	return err
}
