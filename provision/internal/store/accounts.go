package store

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// ErrEnrolled means that an invite's account already has a key.
var ErrEnrolled = errors.New("the account is enrolled")

// An Enrolment fixes an account's pass secret n.
type Enrolment struct {
	Key        wire.PublicKey
	Commitment pass.Commitment
	Entropy    pass.Entropy
}

// An Invite lets one key enrol in an account.
type Invite struct {
	Token   wire.Digest
	Account string
	// Mailbox is set if Account is an e-mail address.
	Mailbox []byte
	Expires time.Time
}

func addInvite(ctx context.Context, tx *sql.Tx, invite Invite) error {
	_, err := tx.ExecContext(ctx, `INSERT INTO invites (token_digest, account, expires_at) VALUES ($1, $2, $3)`,
		invite.Token[:], invite.Account, invite.Expires.Unix())
	return err
}

// resolve returns the invite with the account that staff mean by its name: the one of that
// name, or else the one that signed up with that address.
func resolve(ctx context.Context, tx *sql.Tx, invite Invite) (Invite, error) {
	err := tx.QueryRowContext(ctx, `
		SELECT COALESCE((SELECT name FROM accounts WHERE name = $1), (SELECT account FROM mailboxes WHERE mailbox = $2), $1)`,
		invite.Account, orEmpty(invite.Mailbox)).Scan(&invite.Account)
	return invite, err
}

// AddInvite stores an invite, and its account if that is new.
func (s *Store) AddInvite(ctx context.Context, invite Invite) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		invite, err := resolve(ctx, tx, invite)
		if err != nil {
			return err
		}
		_, err = tx.ExecContext(ctx, `INSERT INTO accounts (name, mailbox) VALUES ($1, $2) ON CONFLICT DO NOTHING`, invite.Account, orEmpty(invite.Mailbox))
		if err != nil {
			return err
		}
		return addInvite(ctx, tx, invite)
	})
}

// ResetAccount forgets an account's enrolment and invites, and stores a new
// invite in their place.
func (s *Store) ResetAccount(ctx context.Context, invite Invite) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		invite, err := resolve(ctx, tx, invite)
		if err != nil {
			return err
		}
		return resetAccount(ctx, tx, invite)
	})
}

func resetAccount(ctx context.Context, tx *sql.Tx, invite Invite) error {
	err := mustChange(tx.ExecContext(ctx, `UPDATE accounts SET account_key = NULL, commitment = NULL, entropy = NULL WHERE name = $1`, invite.Account))
	if err != nil {
		return err
	}
	if _, err := tx.ExecContext(ctx, `DELETE FROM invites WHERE account = $1`, invite.Account); err != nil {
		return err
	}
	return addInvite(ctx, tx, invite)
}

// lockInvited locks an invite's account, which must come before any lock on the invite.
func lockInvited(ctx context.Context, tx *sql.Tx, token wire.Digest) error {
	_, err := tx.ExecContext(ctx, `UPDATE accounts SET entropy = entropy WHERE name = (SELECT account FROM invites WHERE token_digest = $1)`, token[:])
	return err
}

// Enrolment returns the enrolment of an account key.
func (s *Store) Enrolment(ctx context.Context, key wire.PublicKey) (Enrolment, error) {
	e := Enrolment{Key: key}
	err := s.reader.QueryRowContext(ctx, `SELECT commitment, entropy FROM accounts WHERE account_key = $1`, key[:]).
		Scan(decoded(&e.Commitment), decoded(&e.Entropy))
	return e, found(err)
}

// CheckInvite returns ErrNotFound unless a token is of an unspent invite that
// has not expired.
func (s *Store) CheckInvite(ctx context.Context, token wire.Digest, now time.Time) error {
	var one int
	return found(s.reader.QueryRowContext(ctx, `SELECT 1 FROM invites WHERE token_digest = $1 AND expires_at > $2`, token[:], now.Unix()).Scan(&one))
}

// EnrollAccount spends an invite on an enrolment. It spends nothing if it fails:
// with ErrNotFound if the invite is gone, with ErrEnrolled, or because the key
// is another account's.
func (s *Store) EnrollAccount(ctx context.Context, token wire.Digest, e Enrolment) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		if err := lockInvited(ctx, tx, token); err != nil {
			return err
		}
		var account string
		if err := tx.QueryRowContext(ctx, `DELETE FROM invites WHERE token_digest = $1 RETURNING account`, token[:]).Scan(&account); err != nil {
			return found(err)
		}
		ok, err := changed(tx.ExecContext(ctx, `
			UPDATE accounts SET account_key = $2, commitment = $3, entropy = $4 WHERE name = $1 AND account_key IS NULL`,
			account, e.Key[:], wire.Encode(e.Commitment), wire.Encode(e.Entropy)))
		if err == nil && !ok {
			return ErrEnrolled
		}
		return err
	})
}
