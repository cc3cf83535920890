package store

import (
	"context"
	"database/sql"
	"errors"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/paper/benaloh"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// ErrSettled means that a cycle has been opened or abandoned.
var ErrSettled = errors.New("the cycle is closed")

// A CycleSecret is a Benaloh key, and the seed of its shares.
type CycleSecret struct {
	Key    benaloh.PublicKey `cbor:"1,keyasint"`
	Factor []byte            `cbor:"2,keyasint"`
	Seed   [32]byte          `cbor:"3,keyasint"`
}

// A KeySize says which spare keys fit a venue's terms.
type KeySize struct {
	Venue card.VenueID
	Bits  int
	Block uint32
}

// Spares counts the spare keys of a size.
func (s *Store) Spares(ctx context.Context, size KeySize) (n int, err error) {
	err = s.reader.QueryRowContext(ctx, `SELECT COUNT(*) FROM spare_keys WHERE venue = $1 AND bits = $2 AND block = $3`,
		size.Venue[:], size.Bits, int64(size.Block)).Scan(&n)
	return n, err
}

// AddSpare keeps a key for a later cycle.
func (s *Store) AddSpare(ctx context.Context, size KeySize, secret CycleSecret) error {
	id := wire.Hash("provider/spare", secret.Key.N)
	_, err := s.writer.ExecContext(ctx, `INSERT INTO spare_keys (venue, id, bits, block, secret) VALUES ($1, $2, $3, $4, $5)`,
		size.Venue[:], id[:], size.Bits, int64(size.Block), wire.Encode(secret))
	return err
}

// CycleSecret returns the key of a cycle that is still filling under ref's terms.
func (s *Store) CycleSecret(ctx context.Context, ref api.CycleRef) (secret CycleSecret, err error) {
	err = s.reader.QueryRowContext(ctx, `SELECT secret FROM cycle_keys WHERE venue = $1 AND cycle = $2 AND terms = $3`,
		ref.Venue[:], ref.Cycle[:], ref.Terms[:]).Scan(decoded(&secret))
	return secret, found(err)
}

// AssignSpare gives a cycle a key, unless it has one. It returns ErrNotFound if
// there is no spare, and ErrSettled for a cycle that is over.
func (s *Store) AssignSpare(ctx context.Context, ref api.CycleRef, size KeySize) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		if err := lockVenue(ctx, tx, ref.Venue); err != nil {
			return err
		}
		var settled, assigned bool
		err := tx.QueryRowContext(ctx, `
			SELECT EXISTS (SELECT 1 FROM cycles WHERE venue = $1 AND id = $2),
				EXISTS (SELECT 1 FROM cycle_keys WHERE venue = $1 AND cycle = $2)`,
			ref.Venue[:], ref.Cycle[:]).Scan(&settled, &assigned)
		if settled {
			return ErrSettled
		}
		if err != nil || assigned {
			return err
		}
		var secret []byte
		err = tx.QueryRowContext(ctx, `
			DELETE FROM spare_keys WHERE venue = $1 AND id =
				(SELECT id FROM spare_keys WHERE venue = $1 AND bits = $2 AND block = $3 LIMIT 1)
			RETURNING secret`, ref.Venue[:], size.Bits, int64(size.Block)).Scan(&secret)
		if err != nil {
			return found(err)
		}
		_, err = tx.ExecContext(ctx, `INSERT INTO cycle_keys (venue, cycle, terms, secret) VALUES ($1, $2, $3, $4)`,
			ref.Venue[:], ref.Cycle[:], ref.Terms[:], secret)
		return err
	})
}

// SpendToken spends a token on a tag, and reports false if another tag has it.
func (s *Store) SpendToken(ctx context.Context, ref api.CycleRef, nonce [16]byte, tag pass.Tag) (bool, error) {
	return changed(s.writer.ExecContext(ctx, `
		INSERT INTO spent_tokens (venue, cycle, nonce, tag) VALUES ($1, $2, $3, $4)
		ON CONFLICT (venue, cycle, nonce) DO UPDATE SET tag = excluded.tag WHERE spent_tokens.tag = excluded.tag`,
		ref.Venue[:], ref.Cycle[:], nonce[:], tag[:]))
}

// Shareholders returns the tags that were given a share of a cycle's key.
func (s *Store) Shareholders(ctx context.Context, ref api.CycleRef) (map[pass.Tag]bool, error) {
	rows, err := s.reader.QueryContext(ctx, `SELECT tag FROM spent_tokens WHERE venue = $1 AND cycle = $2`, ref.Venue[:], ref.Cycle[:])
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	tags := map[pass.Tag]bool{}
	for rows.Next() {
		var tag pass.Tag
		if err := rows.Scan(fixed(tag[:])); err != nil {
			return nil, err
		}
		tags[tag] = true
	}
	return tags, rows.Err()
}

// settle runs a change that ends a cycle, and deletes the cycle's key and
// tokens with it.
func (s *Store) settle(ctx context.Context, venue card.VenueID, id card.CycleID, change func(*sql.Tx) error) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		if err := lockVenue(ctx, tx, venue); err != nil {
			return err
		}
		if err := change(tx); err != nil {
			return err
		}
		_, err := tx.ExecContext(ctx, `DELETE FROM cycle_keys WHERE venue = $1 AND cycle = $2`, venue[:], id[:])
		return err
	})
}
