package store

import (
	"context"
	"database/sql"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// Given is terms that a device has been given, and how far their cards go.
type Given struct {
	card.Terms
	// CardPlace is the place that their latest card had beside them.
	CardPlace *schema.Place
	// A device's turn goes up by one whenever it is given other terms than last time.
	// These had FirstTurn and LastTurn, which differ if staff came back to them. Both
	// are zero for terms that were last given before turns were counted.
	FirstTurn, LastTurn int
	// Latest reports whether no other terms have been given since.
	Latest bool
	// End is the last day of the cards that were signed while these were the venue's
	// terms. LastDay is that of any card: it is later if they were extended since.
	End, LastDay pass.Day
	// Spent reports whether the one cycle that may go on past End is over.
	Spent bool
}

// Terms returns terms that a device has been given.
func (s *Store) Terms(ctx context.Context, device DeviceID, id wire.Digest) (g Given, _ error) {
	var lat, lon sql.NullInt32
	err := s.reader.QueryRowContext(ctx, `
		SELECT t.body, t.latitude, t.longitude, t.first_turn, t.last_turn,
			t.last_turn > 0 AND t.last_turn = (SELECT MAX(last_turn) FROM terms WHERE device = $2), t.end_day, t.last_day,
			EXISTS (SELECT 1 FROM cycles c WHERE c.venue = d.venue AND c.id = t.last_cycle)
		FROM terms t JOIN devices d ON d.id = t.device WHERE t.id = $1 AND t.device = $2`, id[:], device[:]).
		Scan(decoded(&g.Terms), &lat, &lon, &g.FirstTurn, &g.LastTurn, &g.Latest, &g.End, &g.LastDay, &g.Spent)
	g.CardPlace = placeAt(lat, lon)
	return g, found(err)
}

// GiveTerms records a card of the venue's present terms that a device is about to be
// given. That revives them if they had been replaced. It can be repeated.
func (s *Store) GiveTerms(ctx context.Context, device DeviceID, c card.Card) error {
	id := c.Terms.ID()
	lat, lon := coordinates(c.Place)
	_, err := s.writer.ExecContext(ctx, `
		WITH next AS (SELECT COALESCE(MAX(last_turn), 0) + 1 AS turn FROM terms WHERE device = $2 AND id <> $1)
		INSERT INTO terms (id, device, body, latitude, longitude, end_day, last_day, first_turn, last_turn)
		VALUES ($1, $2, $3, $4, $5, $6, $6, (SELECT turn FROM next), (SELECT turn FROM next))
		ON CONFLICT (id, device) DO UPDATE SET latitude = excluded.latitude, longitude = excluded.longitude, last_cycle = NULL,
			first_turn = COALESCE(NULLIF(terms.first_turn, 0), excluded.first_turn), last_turn = excluded.last_turn,
			end_day = CASE WHEN terms.last_day > $6 THEN terms.last_day ELSE $6 END,
			last_day = CASE WHEN terms.last_day > $6 THEN terms.last_day ELSE $6 END`,
		id[:], device[:], wire.Encode(c.Terms), lat, lon, int64(c.Until))
	return err
}

// ExtendTerms records that replaced terms are about to get a card that lasts until a day.
func (s *Store) ExtendTerms(ctx context.Context, device DeviceID, id wire.Digest, until pass.Day) error {
	_, err := s.writer.ExecContext(ctx, `UPDATE terms SET last_day = $3 WHERE id = $1 AND device = $2 AND last_day < $3`, id[:], device[:], int64(until))
	return err
}

// ClaimLastCycle makes a cycle the one that may go on past the End of its terms, and
// reports false if another is. It can be repeated.
func (s *Store) ClaimLastCycle(ctx context.Context, device DeviceID, id wire.Digest, cycle card.CycleID) (bool, error) {
	return changed(s.writer.ExecContext(ctx, `
		UPDATE terms SET last_cycle = $3 WHERE id = $1 AND device = $2 AND (last_cycle IS NULL OR last_cycle = $3)`, id[:], device[:], cycle[:]))
}

// VenueHasTerms reports whether any device of a venue has been given the terms.
func (s *Store) VenueHasTerms(ctx context.Context, venue card.VenueID, id wire.Digest) (bool, error) {
	var has bool
	err := s.reader.QueryRowContext(ctx, `
		SELECT EXISTS (SELECT 1 FROM terms t JOIN devices d ON d.id = t.device WHERE t.id = $1 AND d.venue = $2)`,
		id[:], venue[:]).Scan(&has)
	return has, err
}

// Progress is what a device's syncs have shown of the terms that it can use. It is zero
// until the first.
type Progress struct {
	// Newest is the highest version that it reads, as it last said, and Best as it ever
	// did since its last update that was rolled back.
	Newest, Best uint8
	// Reached is the highest FirstTurn of any terms that it has had a cycle open under.
	Reached int
}

// NoteProgress stores a device's Progress, of which only Newest can go down.
func (s *Store) NoteProgress(ctx context.Context, device DeviceID, p Progress) error {
	_, err := s.writer.ExecContext(ctx, `
		UPDATE devices SET newest_terms = $2, best_terms = CASE WHEN best_terms > $3 THEN best_terms ELSE $3 END,
			reached_turn = CASE WHEN reached_turn > $4 THEN reached_turn ELSE $4 END
		WHERE id = $1`, device[:], int(p.Newest), int(p.Best), p.Reached)
	return err
}
