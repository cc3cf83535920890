package store

import (
	"context"
	"database/sql"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
)

// SetRollout makes a published bundle the one rollout of its compatible.
func (s *Store) SetRollout(ctx context.Context, b Bundle, percent int) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		// This takes the row's lock, and so waits for WithdrawBundle.
		err := mustChange(tx.ExecContext(ctx, `UPDATE bundles SET size = size WHERE id = $1 AND published_at IS NOT NULL`, b.ID[:]))
		if err != nil {
			return err
		}
		_, err = tx.ExecContext(ctx, `
			INSERT INTO rollouts (compatible, bundle, percent) VALUES ($1, $2, $3)
			ON CONFLICT (compatible) DO UPDATE SET bundle = excluded.bundle, percent = excluded.percent`, b.Compatible, b.ID[:], percent)
		return err
	})
}

// A Candidate is a device, with the rollout for its kind of image.
type Candidate struct {
	Venue                card.VenueID
	Firmware, Compatible string
	// Percent is zero if there is no rollout.
	Percent int
	Bundle  BundleID
	Update  api.Update
}

// Candidate returns a device as of its latest sync.
func (s *Store) Candidate(ctx context.Context, device DeviceID) (c Candidate, err error) {
	err = s.reader.QueryRowContext(ctx, `
		SELECT d.venue, d.firmware, d.compatible, COALESCE(r.percent, 0), b.id, COALESCE(b.version, ''), b.digest, COALESCE(b.size, 0)
		FROM devices d LEFT JOIN rollouts r ON r.compatible = d.compatible LEFT JOIN bundles b ON b.id = r.bundle
		WHERE d.id = $1`, device[:],
	).Scan(fixed(c.Venue[:]), &c.Firmware, &c.Compatible, &c.Percent, fixed(c.Bundle[:]), &c.Update.Version, fixed(c.Update.Digest[:]), &c.Update.Size)
	return c, found(err)
}

// SetCompatible records the kind of image that a device runs.
func (s *Store) SetCompatible(ctx context.Context, device DeviceID, compatible string) error {
	return mustChange(s.writer.ExecContext(ctx, `UPDATE devices SET compatible = $2 WHERE id = $1`, device[:], compatible))
}

// NoteUpdateFailure does nothing unless the bundle is published and fits the device.
func (s *Store) NoteUpdateFailure(ctx context.Context, device DeviceID, f api.UpdateFailure) error {
	_, err := s.writer.ExecContext(ctx, `
		INSERT INTO update_failures (bundle, device, outcome, reason)
		SELECT b.id, d.id, CAST($3 AS TEXT), CAST($4 AS TEXT) FROM bundles b JOIN devices d ON d.compatible = b.compatible
		WHERE d.id = $1 AND b.digest = $2 AND b.published_at IS NOT NULL
		ON CONFLICT (bundle, device) DO UPDATE SET outcome = excluded.outcome, reason = excluded.reason`,
		device[:], f.Digest[:], string(f.Outcome), f.Reason)
	if err != nil || f.Outcome != api.UpdateRolledBack {
		return err
	}
	// What the device said while on trial no longer holds. Staff see the failure, so this is
	// no quiet way to pass for an old device.
	_, err = s.writer.ExecContext(ctx, `
		UPDATE devices SET best_terms = 0
		WHERE id = $1 AND EXISTS (SELECT 1 FROM update_failures WHERE device = $1 AND bundle IN (SELECT id FROM bundles WHERE digest = $2))`,
		device[:], f.Digest[:])
	return err
}

// A Firmware is a version that unrevoked devices ran at their latest sync.
type Firmware struct {
	Version, Compatible string
	Devices             int
}

// Firmwares returns the most common first.
func (s *Store) Firmwares(ctx context.Context) ([]Firmware, error) {
	return collect(ctx, s, func(rows *sql.Rows) (f Firmware, err error) {
		err = rows.Scan(&f.Version, &f.Compatible, &f.Devices)
		return f, err
	}, `
		SELECT firmware, compatible, COUNT(*) FROM devices WHERE revoked_at IS NULL AND synced_at IS NOT NULL
		GROUP BY firmware, compatible ORDER BY COUNT(*) DESC, firmware, compatible`)
}

// UpdateFailures counts the unrevoked devices that gave one reason for one bundle.
type UpdateFailures struct {
	Outcome api.UpdateOutcome
	Reason  string
	Devices int
	// Example is the name of one of their venues.
	Example string
}

// UpdateFailures returns the most common reason first.
func (s *Store) UpdateFailures(ctx context.Context, id BundleID) ([]UpdateFailures, error) {
	return collect(ctx, s, func(rows *sql.Rows) (f UpdateFailures, err error) {
		err = rows.Scan(&f.Outcome, &f.Reason, &f.Devices, &f.Example)
		return f, err
	}, `
		SELECT f.outcome, f.reason, COUNT(*), MIN(v.name)
		FROM update_failures f JOIN devices d ON d.id = f.device JOIN venues v ON v.id = d.venue
		WHERE f.bundle = $1 AND d.revoked_at IS NULL
		GROUP BY f.outcome, f.reason ORDER BY COUNT(*) DESC, f.outcome, f.reason`, id[:])
}
