package store

import (
	"cmp"
	"context"
	"database/sql"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A Spec is what staff have decided about a venue.
type Spec struct {
	Name   string
	K      int
	Suite  card.Suite
	Schema schema.Schema
	Place  *schema.Place
	Paper  card.PaperParams
	// Terms is the version of the venue's terms.
	Terms   uint8
	Privacy deniable.Level
	// Timezone is an IANA name. Without one, DayStart is zero: midnight UTC.
	Timezone string
	DayStart pass.DayStart
}

// A Venue is a Spec with the state of the venue's device and cycles.
type Venue struct {
	ID card.VenueID
	Spec
	Revoked  bool      // it has neither a device nor a token for one
	Enrolled bool      // its device has spent the token
	LastSync time.Time // zero if its device has never synced
	Firmware string
	// Published and Abandoned count cycles.
	Published, Abandoned int
	// Unpublished counts the cycles that were opened and have no record, abandoned or not.
	Unpublished int
}

// A Handover passes a new device's token on. It runs inside the transaction that
// stores the token, and undoes it by failing.
type Handover struct {
	Token   wire.Digest
	Radio   Radio
	Deliver func() error
}

// Radio is what is kept of a device's Wi-Fi settings. It has no passphrase.
type Radio struct{ Country, SSID string }

const specColumns = `v.name, v.k, v.suite, v.dimensions, v.latitude, v.longitude, v.paper_bits, v.paper_rounds,
	v.terms_version, v.privacy, v.timezone, v.day_start`

// scanSpec reads specColumns, and then the rest.
func scanSpec(scan func(...any) error, spec *Spec, rest ...any) error {
	var lat, lon sql.NullInt32
	err := scan(append([]any{&spec.Name, &spec.K, &spec.Suite, decoded(&spec.Schema), &lat, &lon, &spec.Paper.Bits, &spec.Paper.Rounds,
		&spec.Terms, &spec.Privacy, &spec.Timezone, &spec.DayStart}, rest...)...)
	spec.Place = placeAt(lat, lon)
	return found(err)
}

func placeAt(lat, lon sql.NullInt32) *schema.Place {
	if !lat.Valid || !lon.Valid {
		return nil
	}
	return &schema.Place{Lat: lat.Int32, Lon: lon.Int32}
}

func coordinates(place *schema.Place) (lat, lon *int32) {
	if place == nil {
		return nil, nil
	}
	return &place.Lat, &place.Lon
}

// row returns a venue's id and Spec, as addVenue and ChangeVenue bind them.
func (spec Spec) row(id card.VenueID) []any {
	lat, lon := coordinates(spec.Place)
	return []any{
		id[:], spec.Name, spec.K, string(spec.Suite), wire.Encode(spec.Schema), lat, lon, spec.Paper.Bits, spec.Paper.Rounds, fold(spec.Name),
		int(cmp.Or(spec.Terms, card.TermsVersion)), spec.Privacy.String(), spec.Timezone, int(spec.DayStart),
	}
}

func addVenue(ctx context.Context, tx *sql.Tx, id card.VenueID, spec Spec, h Handover, now time.Time) error {
	_, err := tx.ExecContext(ctx, `
		INSERT INTO venues (id, name, k, suite, dimensions, latitude, longitude, paper_bits, paper_rounds, folded,
			terms_version, privacy, timezone, day_start, added_at)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15)`, append(spec.row(id), now.Unix())...)
	if err != nil {
		return err
	}
	return addDevice(ctx, tx, id, h, now)
}

// ChangeVenue replaces a venue's Spec with what change makes of it.
func (s *Store) ChangeVenue(ctx context.Context, id card.VenueID, change func(Spec) (Spec, error)) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		if err := lockVenue(ctx, tx, id); err != nil {
			return err
		}
		var old Spec
		if err := scanSpec(tx.QueryRowContext(ctx, selectSpec, id[:]).Scan, &old); err != nil {
			return err
		}
		spec, err := change(old)
		if err != nil {
			return err
		}
		_, err = tx.ExecContext(ctx, `
			UPDATE venues SET name = $2, k = $3, suite = $4, dimensions = $5, latitude = $6, longitude = $7,
				paper_bits = $8, paper_rounds = $9, folded = $10,
				terms_version = $11, privacy = $12, timezone = $13, day_start = $14 WHERE id = $1`, spec.row(id)...)
		return err
	})
}

// lockVenue makes other changes to the venue wait for this transaction.
func lockVenue(ctx context.Context, tx *sql.Tx, id card.VenueID) error {
	return mustChange(tx.ExecContext(ctx, `UPDATE venues SET k = k WHERE id = $1`, id[:]))
}

const selectSpec = `SELECT ` + specColumns + ` FROM venues v WHERE v.id = $1`

// Spec returns a venue's Spec.
func (s *Store) Spec(ctx context.Context, id card.VenueID) (Spec, error) {
	var spec Spec
	err := scanSpec(s.reader.QueryRowContext(ctx, selectSpec, id[:]).Scan, &spec)
	return spec, err
}

// Venues returns every venue, by name.
func (s *Store) Venues(ctx context.Context) ([]Venue, error) {
	return collect(ctx, s, func(rows *sql.Rows) (v Venue, err error) {
		var synced sql.NullInt64
		err = scanSpec(rows.Scan, &v.Spec, fixed(v.ID[:]), &v.Revoked, &v.Enrolled, &synced, &v.Firmware, &v.Published, &v.Abandoned, &v.Unpublished)
		if synced.Valid {
			v.LastSync = time.Unix(synced.Int64, 0).UTC()
		}
		return v, err
	}, `
		SELECT `+specColumns+`, v.id, d.id IS NULL, d.tls_key IS NOT NULL, d.synced_at, COALESCE(d.firmware, ''),
			(SELECT COUNT(*) FROM cycles c WHERE c.venue = v.id AND c.state = 'published'),
			(SELECT COUNT(*) FROM cycles c WHERE c.venue = v.id AND c.state = 'abandoned'), `+countUnpublished+`
		FROM venues v LEFT JOIN devices d ON d.venue = v.id AND d.revoked_at IS NULL
		ORDER BY v.name, v.id`)
}
