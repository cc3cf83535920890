package store

import (
	"context"
	"database/sql"
	"encoding/hex"
	"errors"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// transientTables are left out of a dump, so that no backup keeps a trace of a caller.
var transientTables = []string{"signup_tickets", "signup_limits"}

// A Ticket is a mailed code and token. Neither has proved anything until it comes back.
type Ticket struct {
	Token, Mailbox, Code wire.Digest
	Expires              time.Time
}

// MailsTo bounds a mailbox's unanswered mails. Redeem gives one back, since anyone can use
// the allowance up, and would learn from what was missing when its owner had signed up.
func MailsTo(mailbox wire.Digest) Allowance {
	return Allowance{Subject: wire.Hash("signup/limit/mails", mailbox[:]), Burst: 5, Every: time.Hour}
}

// AddTicket reads nothing about accounts, so it takes as long for any mailbox.
func (s *Store) AddTicket(ctx context.Context, t Ticket, guesses int) error {
	_, err := s.writer.ExecContext(ctx, `
		INSERT INTO signup_tickets (token_digest, mailbox, code_digest, guesses, expires_at) VALUES ($1, $2, $3, $4, $5)`,
		t.Token[:], t.Mailbox[:], t.Code[:], guesses, t.Expires.Unix())
	return err
}

// Guess takes one of a ticket's guesses, or returns ErrNotFound if it has none or has expired.
func (s *Store) Guess(ctx context.Context, token wire.Digest, now time.Time) (Ticket, error) {
	const live = ` WHERE token_digest = $1 AND expires_at > $2 AND guesses > 0`
	t, expires := Ticket{Token: token}, int64(0)
	err := s.reader.QueryRowContext(ctx, `SELECT mailbox, code_digest, expires_at FROM signup_tickets`+live, token[:], now.Unix()).
		Scan(fixed(t.Mailbox[:]), fixed(t.Code[:]), &expires)
	if err != nil {
		return Ticket{}, found(err)
	}
	t.Expires = time.Unix(expires, 0)
	return t, mustChange(s.writer.ExecContext(ctx, `UPDATE signup_tickets SET guesses = guesses - 1`+live, token[:], now.Unix()))
}

// Redeem turns a ticket's token into a proved invite. It does so once, and does nothing
// for any other token.
func (s *Store) Redeem(ctx context.Context, token wire.Digest, now time.Time) error {
	const waiting = ` WHERE token_digest = $1 AND expires_at > $2 AND redeemed = 0`
	var mailbox wire.Digest
	var expires int64
	err := found(s.reader.QueryRowContext(ctx, `SELECT mailbox, expires_at FROM signup_tickets`+waiting, token[:], now.Unix()).Scan(fixed(mailbox[:]), &expires))
	if err == nil {
		err = s.transact(ctx, func(tx *sql.Tx) error {
			if err := mustChange(tx.ExecContext(ctx, `UPDATE signup_tickets SET redeemed = 1`+waiting, token[:], now.Unix())); err != nil {
				return err
			}
			mails := MailsTo(mailbox)
			if _, err := tx.ExecContext(ctx, refundAllowance, mails.Subject[:], mails.Every.Milliseconds()); err != nil {
				return err
			}
			return addProvedInvite(ctx, tx, token, mailbox, time.Unix(expires, 0))
		})
	}
	if errors.Is(err, ErrNotFound) {
		return nil
	}
	return err
}

// AddProvedInvite stores an invite to a mailbox's account, for whoever has just shown that
// the mailbox is theirs.
func (s *Store) AddProvedInvite(ctx context.Context, token, mailbox wire.Digest, expires time.Time) error {
	return s.transact(ctx, func(tx *sql.Tx) error { return addProvedInvite(ctx, tx, token, mailbox, expires) })
}

func addProvedInvite(ctx context.Context, tx *sql.Tx, token, mailbox wire.Digest, expires time.Time) error {
	// Of the accounts that staff made under the address, an enrolled one comes first.
	var account string
	err := tx.QueryRowContext(ctx, `SELECT name FROM accounts WHERE mailbox = $1 ORDER BY account_key IS NULL, length(name), name LIMIT 1`, mailbox[:]).Scan(&account)
	if errors.Is(err, sql.ErrNoRows) {
		account = "Mailbox " + hex.EncodeToString(mailbox[:]) // The names that staff type have no capitals.
		_, err = tx.ExecContext(ctx, `INSERT INTO accounts (name, mailbox) VALUES ($1, $2) ON CONFLICT DO NOTHING`, account, mailbox[:])
	}
	if err != nil {
		return err
	}
	if _, err := tx.ExecContext(ctx, `INSERT INTO mailboxes (mailbox, account) VALUES ($1, $2) ON CONFLICT DO NOTHING`, mailbox[:], account); err != nil {
		return err
	}
	_, err = tx.ExecContext(ctx, `
		INSERT INTO invites (token_digest, account, expires_at, proved) VALUES ($1, (SELECT account FROM mailboxes WHERE mailbox = $2), $3, 1)`,
		token[:], mailbox[:], expires.Unix())
	return err
}

const ofProvedInvite = ` FROM invites i JOIN accounts a ON a.name = i.account WHERE i.token_digest = $1 AND i.expires_at > $2 AND i.proved = 1`

// Enrolled reports whether a proved invite's account has a key. It returns ErrNotFound for
// any other token.
func (s *Store) Enrolled(ctx context.Context, token wire.Digest, now time.Time) (enrolled bool, _ error) {
	err := s.reader.QueryRowContext(ctx, `SELECT a.account_key IS NOT NULL`+ofProvedInvite, token[:], now.Unix()).Scan(&enrolled)
	return enrolled, found(err)
}

// ResetOwnAccount is ResetAccount for the holder of a proved invite, which fresh replaces.
// Within rest of the last such reset it changes nothing, and returns how long that lasts. An
// account with no key is not reset, and only has the invite replaced.
func (s *Store) ResetOwnAccount(ctx context.Context, token wire.Digest, fresh Invite, now time.Time, rest time.Duration) (wait time.Duration, _ error) {
	if _, err := s.Enrolled(ctx, token, now); err != nil { // Strangers cost no write.
		return 0, err
	}
	err := s.transact(ctx, func(tx *sql.Tx) error {
		if err := lockInvited(ctx, tx, token); err != nil {
			return err
		}
		var enrolled bool
		var last sql.NullInt64
		err := tx.QueryRowContext(ctx, `SELECT a.name, a.account_key IS NOT NULL, a.reset_at`+ofProvedInvite, token[:], now.Unix()).Scan(&fresh.Account, &enrolled, &last)
		if err != nil {
			return found(err)
		}
		if !enrolled {
			if _, err := tx.ExecContext(ctx, `DELETE FROM invites WHERE token_digest = $1`, token[:]); err != nil {
				return err
			}
			return addInvite(ctx, tx, fresh)
		}
		if next := time.Unix(last.Int64, 0).Add(rest); last.Valid && now.Before(next) {
			wait = next.Sub(now)
			return nil
		}
		if _, err := tx.ExecContext(ctx, `UPDATE accounts SET reset_at = $2 WHERE name = $1`, fresh.Account, now.Unix()); err != nil {
			return err
		}
		return resetAccount(ctx, tx, fresh)
	})
	return wait, err
}

// FillMailboxes works out the mailbox of each account that an older release made.
// mailboxOf returns nil for a name that is no address.
func (s *Store) FillMailboxes(ctx context.Context, mailboxOf func(name string) []byte) error {
	for {
		names, err := collect(ctx, s, func(rows *sql.Rows) (name string, err error) {
			err = rows.Scan(&name)
			return name, err
		}, `SELECT name FROM accounts WHERE mailbox IS NULL ORDER BY name LIMIT 2000`)
		if err != nil || len(names) == 0 {
			return err
		}
		err = s.transact(ctx, func(tx *sql.Tx) error {
			for _, name := range names {
				if _, err := tx.ExecContext(ctx, `UPDATE accounts SET mailbox = $2 WHERE name = $1`, name, orEmpty(mailboxOf(name))); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
}

// orEmpty keeps nil from being stored as NULL.
func orEmpty(data []byte) []byte { return append([]byte{}, data...) }

// SweepSignups deletes the tickets, proved invites and allowances that have run out, and
// reports whether it found any, run out or not.
func (s *Store) SweepSignups(ctx context.Context, now time.Time) (found bool, _ error) {
	for _, t := range []struct {
		rows, ends string
		now        int64
	}{
		{`signup_tickets WHERE TRUE`, `expires_at`, now.Unix()},
		{`invites WHERE proved = 1`, `expires_at`, now.Unix()},
		{`signup_limits WHERE TRUE`, `whole_ms`, now.UnixMilli()},
	} {
		var first sql.NullInt64
		if err := s.reader.QueryRowContext(ctx, `SELECT MIN(`+t.ends+`) FROM `+t.rows).Scan(&first); err != nil {
			return true, err
		}
		if found = found || first.Valid; first.Valid && first.Int64 <= t.now {
			if _, err := s.writer.ExecContext(ctx, `DELETE FROM `+t.rows+` AND `+t.ends+` <= $1`, t.now); err != nil {
				return true, err
			}
		}
	}
	return found, nil
}

// A NamedVenue is enough to link to a venue.
type NamedVenue struct {
	ID   card.VenueID
	Name string
}

// ExactVenues returns the venues that count exactly and are not revoked, by name.
func (s *Store) ExactVenues(ctx context.Context) ([]NamedVenue, error) {
	return collect(ctx, s, func(rows *sql.Rows) (v NamedVenue, err error) {
		err = rows.Scan(fixed(v.ID[:]), &v.Name)
		return v, err
	}, `SELECT v.id, v.name FROM venues v JOIN devices d ON d.venue = v.id AND d.revoked_at IS NULL WHERE v.privacy = $1 ORDER BY v.name, v.id`,
		deniable.Exact.String())
}
