package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"math"
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/safety"
	"github.com/spotr-project/spotr/provision/internal/label"
)

// perDegree is the unit of a stored latitude or longitude.
const perDegree = 1e6

func millionths(degrees float64) int64 { return int64(math.Round(degrees * perDegree)) }

func replaceListing(ctx context.Context, tx *sql.Tx, city string, venues []safety.Venue) error {
	if _, err := tx.ExecContext(ctx, `DELETE FROM listed_venues WHERE city = $1`, city); err != nil {
		return err
	}
	columns := []string{"city", "name", "latitude", "longitude", "source", "label", "upper_label", "guests"}
	for batch := range slices.Chunk(venues, rowsPerInsert) {
		var values []any
		for _, v := range batch {
			values = append(values, city, v.Name, millionths(v.Lat), millionths(v.Lon), string(v.Source), v.Label, v.Upper, v.Guests)
		}
		if _, err := tx.ExecContext(ctx, insertRows("listed_venues", columns, len(batch)), values...); err != nil {
			return err
		}
	}
	return nil
}

// CountListed returns how many venues a city's listing has.
func (s *Store) CountListed(ctx context.Context, city string) (n int, err error) {
	err = s.reader.QueryRowContext(ctx, `SELECT COUNT(*) FROM listed_venues WHERE city = $1`, city).Scan(&n)
	return n, err
}

const (
	ledgerColumns = `label_sum, upper_sum, guests, noisy, waiting, enough <> 0`
	selectLedger  = `SELECT ` + ledgerColumns + ` FROM venue_labels WHERE venue = $1`
)

// scanLedger reads ledgerColumns, and then the rest. A venue with no row has an empty ledger.
func scanLedger(scan func(...any) error, rest ...any) (l label.Ledger, _ error) {
	var noisy, waiting []byte
	exact := &l.Settled.Exact
	if err := scan(append([]any{&exact.Label, &exact.Upper, &exact.Guests, &noisy, &waiting, &l.Enough}, rest...)...); errors.Is(err, sql.ErrNoRows) {
		return l, nil
	} else if err != nil {
		return l, err
	}
	err := errors.Join(json.Unmarshal(noisy, &l.Settled.Noisy), json.Unmarshal(waiting, &l.Waiting))
	return l, err
}

// Ledger returns what a venue's public label is made from.
func (s *Store) Ledger(ctx context.Context, venue card.VenueID) (label.Ledger, error) {
	return scanLedger(s.reader.QueryRowContext(ctx, selectLedger, venue[:]).Scan)
}

// addLabel counts a record towards its venue's label. Call it once for each, with the
// venue locked.
func addLabel(ctx context.Context, tx *sql.Tx, r *record.Verified) error {
	terms := r.Record.Terms
	l, err := scanLedger(tx.QueryRowContext(ctx, selectLedger, terms.Venue[:]).Scan)
	if err != nil || !l.Add(label.Group{Dimensions: terms.Schema.Dimensions, Counts: r.Record.Counts, Level: terms.Level, Opened: r.Tally.Opened}) {
		return err
	}
	noisy, err := json.Marshal(l.Settled.Noisy)
	if err != nil {
		return err
	}
	waiting, err := json.Marshal(l.Waiting)
	if err != nil {
		return err
	}
	exact, enough := l.Settled.Exact, 0
	if l.Enough {
		enough = 1
	}
	_, err = tx.ExecContext(ctx, `INSERT INTO venue_labels (venue, label_sum, upper_sum, guests, noisy, waiting, enough) VALUES ($1, $2, $3, $4, $5, $6, $7)
		ON CONFLICT (venue) DO UPDATE SET label_sum = excluded.label_sum, upper_sum = excluded.upper_sum, guests = excluded.guests,
			noisy = excluded.noisy, waiting = excluded.waiting, enough = excluded.enough`,
		terms.Venue[:], exact.Label, exact.Upper, exact.Guests, string(noisy), string(waiting), enough)
	return err
}

// A Box is an area in degrees, edges included.
type Box struct{ South, North, West, East float64 }

const (
	inBox        = ` latitude BETWEEN $1 AND $2 AND longitude BETWEEN $3 AND $4`
	selectListed = `SELECT name, latitude, longitude, source, label, upper_label, guests FROM listed_venues WHERE` + inBox
	selectPublic = `SELECT ` + ledgerColumns + `, name, latitude, longitude
		FROM venues JOIN venue_labels ON venue = id WHERE is_public <> 0 AND` + inBox
)

// Labelled returns, in no order, a box's listed venues and those of the fleet that
// have a public label and a public page.
func (s *Store) Labelled(ctx context.Context, b Box) ([]label.Venue, error) {
	bounds := []any{millionths(b.South), millionths(b.North), millionths(b.West), millionths(b.East)}
	listed, err := collect(ctx, s, func(rows *sql.Rows) (v label.Venue, err error) {
		err = rows.Scan(&v.Name, &v.Lat, &v.Lon, (*string)(&v.Source), &v.Label, &v.Upper, &v.Guests)
		return v, err
	}, selectListed, bounds...)
	if err != nil {
		return nil, err
	}
	public, err := collect(ctx, s, func(rows *sql.Rows) (v label.Venue, err error) {
		ledger, err := scanLedger(rows.Scan, &v.Name, &v.Lat, &v.Lon)
		if l, ok := ledger.Public(); ok {
			v.Source, v.GroupLabel, v.Range = safety.CheckIns, l.GroupLabel, l.Range
		}
		return v, err
	}, selectPublic, bounds...)
	venues := slices.Concat(listed, slices.DeleteFunc(public, func(v label.Venue) bool { return v.Guests == 0 }))
	for i := range venues {
		venues[i].Lat /= perDegree
		venues[i].Lon /= perDegree
	}
	return venues, err
}
