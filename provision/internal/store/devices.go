package store

import (
	"context"
	"crypto/rand"
	"database/sql"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// DeviceID names a device. It never leaves the provider.
type DeviceID [16]byte

// DeviceKeys are the public keys that a device enrols with.
type DeviceKeys struct {
	TLS, Signing wire.PublicKey
	Half         sealed.Half
}

// A Device serves one venue. Its keys are zero until it is enrolled.
type Device struct {
	ID                DeviceID
	Venue             card.VenueID
	Keys              DeviceKeys
	Enrolled, Revoked bool
	Progress          Progress
}

func addDevice(ctx context.Context, tx *sql.Tx, venue card.VenueID, h Handover, now time.Time) error {
	var id DeviceID
	rand.Read(id[:])
	_, err := tx.ExecContext(ctx, `INSERT INTO devices (id, venue, token_digest, added_at) VALUES ($1, $2, $3, $4)`,
		id[:], venue[:], h.Token[:], now.Unix())
	if err != nil {
		return err
	}
	if _, err := tx.ExecContext(ctx, `UPDATE venues SET country = $2, ssid = $3 WHERE id = $1`, venue[:], h.Radio.Country, h.Radio.SSID); err != nil {
		return err
	}
	return h.Deliver()
}

func revokeDevice(ctx context.Context, tx *sql.Tx, venue card.VenueID, now time.Time) error {
	if err := lockVenue(ctx, tx, venue); err != nil {
		return err
	}
	if err := condemnWebCertificates(ctx, tx, venue, now); err != nil {
		return err
	}
	_, err := tx.ExecContext(ctx, `UPDATE devices SET revoked_at = $2 WHERE venue = $1 AND revoked_at IS NULL`, venue[:], now.Unix())
	return err
}

// RevokeDevice revokes a venue's device or unspent token, if it has one.
func (s *Store) RevokeDevice(ctx context.Context, venue card.VenueID, now time.Time) error {
	return s.transact(ctx, func(tx *sql.Tx) error { return revokeDevice(ctx, tx, venue, now) })
}

// ReplaceDevice is RevokeDevice, and stores the token of the next device.
func (s *Store) ReplaceDevice(ctx context.Context, venue card.VenueID, h Handover, now time.Time) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		if err := revokeDevice(ctx, tx, venue, now); err != nil {
			return err
		}
		return addDevice(ctx, tx, venue, h, now)
	})
}

const selectDevice = `SELECT id, venue, tls_key, signing_key, half, tls_key IS NOT NULL, revoked_at IS NOT NULL,
	newest_terms, best_terms, reached_turn FROM devices `

func scanDevice(row *sql.Row) (Device, error) {
	var d Device
	err := row.Scan(fixed(d.ID[:]), fixed(d.Venue[:]), fixed(d.Keys.TLS[:]), fixed(d.Keys.Signing[:]), fixed(d.Keys.Half[:]), &d.Enrolled, &d.Revoked,
		&d.Progress.Newest, &d.Progress.Best, &d.Progress.Reached)
	return d, found(err)
}

// DeviceByKey returns the device that enrolled with a TLS key.
func (s *Store) DeviceByKey(ctx context.Context, key wire.PublicKey) (Device, error) {
	return scanDevice(s.reader.QueryRowContext(ctx, selectDevice+`WHERE tls_key = $1`, key[:]))
}

// EnrollDevice gives keys to the device of a token, unless it has some, is
// revoked, or another device has that TLS key. It returns the device as it
// then is.
func (s *Store) EnrollDevice(ctx context.Context, token wire.Digest, keys DeviceKeys) (Device, error) {
	byToken := func() (Device, error) {
		return scanDevice(s.reader.QueryRowContext(ctx, selectDevice+`WHERE token_digest = $1`, token[:]))
	}
	// Anyone can ask, so only the holder of a live token gets to take the write lock.
	if d, err := byToken(); err != nil || d.Enrolled || d.Revoked {
		return d, err
	}
	_, err := s.writer.ExecContext(ctx, `
		UPDATE devices SET tls_key = $2, signing_key = $3, half = $4
		WHERE token_digest = $1 AND tls_key IS NULL AND revoked_at IS NULL
			AND NOT EXISTS (SELECT 1 FROM devices WHERE tls_key = $2)`,
		token[:], keys.TLS[:], keys.Signing[:], keys.Half[:])
	if err != nil {
		return Device{}, err
	}
	return byToken()
}

// NoteSync records a device's latest heartbeat.
func (s *Store) NoteSync(ctx context.Context, device DeviceID, firmware string, beat api.Heartbeat, now time.Time) error {
	_, err := s.writer.ExecContext(ctx, `
		UPDATE devices SET firmware = $2, synced_at = $3, state = $4, problem_code = $5, problem = $6, queued = $7, quarters = $8
		WHERE id = $1`, device[:], firmware, now.Unix(), beat.State, beat.Code, beat.Problem, beat.Queued, beat.Quarters)
	return err
}
