package store

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/punch"
)

// A Perk is a venue's perk, with what only the provider knows of it.
type Perk struct {
	punch.Perk
	Salt [16]byte
	// DailyCap is the most rewards a day.
	DailyCap int
}

const selectPerks = `SELECT wording, visits, perk_key, from_day, until_day, revoked <> 0, salt, daily_cap FROM perks WHERE venue = $1 `

func scanPerk(rows *sql.Rows) (p Perk, err error) {
	err = rows.Scan(&p.Text, &p.Visits, fixed(p.Key[:]), &p.From, &p.Until, &p.Revoked, fixed(p.Salt[:]), &p.DailyCap)
	return p, err
}

const newestFirst = `ORDER BY from_day DESC`

// Perks returns all of a venue's perks, the newest first.
func (s *Store) Perks(ctx context.Context, venue card.VenueID) ([]Perk, error) {
	return collect(ctx, s, scanPerk, selectPerks+newestFirst, venue[:])
}

// LatestPerk returns the newest, which may have ended, or ErrNotFound.
func (s *Store) LatestPerk(ctx context.Context, venue card.VenueID) (Perk, error) {
	return first(collect(ctx, s, scanPerk, selectPerks+newestFirst+` LIMIT 1`, venue[:]))
}

// SavePerk stores the perk that decide makes of the venue's perks, the newest first. Of one
// that exists, only the cap and the end can change.
func (s *Store) SavePerk(ctx context.Context, venue card.VenueID, decide func([]Perk) (Perk, error)) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		if err := lockVenue(ctx, tx, venue); err != nil {
			return err
		}
		perks, err := gather(ctx, tx, scanPerk, selectPerks+newestFirst, venue[:])
		if err != nil {
			return err
		}
		p, err := decide(perks)
		if err != nil {
			return err
		}
		id, revoked := p.ID(venue), 0
		if p.Revoked {
			revoked = 1
		}
		_, err = tx.ExecContext(ctx, `
			INSERT INTO perks (id, venue, salt, perk_key, wording, visits, daily_cap, from_day, until_day, revoked)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)
			ON CONFLICT (id) DO UPDATE SET daily_cap = excluded.daily_cap, until_day = excluded.until_day, revoked = excluded.revoked`,
			id[:], venue[:], p.Salt[:], p.Key[:], p.Text, p.Visits, p.DailyCap, int64(p.From), int64(p.Until), revoked)
		return err
	})
}

// A Claim is one scan of a card.
type Claim struct {
	Perk   punch.ID
	Serial [32]byte
	Scan   [16]byte
	Day    pass.Day
	At     time.Time
}

// A Standing is what decides a Claim.
type Standing struct {
	Perk Perk
	// Earlier is the claim that spent the card, if one has.
	Earlier *Claim
	// Today counts the perk's rewards on the claim's day.
	Today int
}

// Spend stores a claim if grant says so, while no other claim or change of the venue's can
// run. It returns ErrNotFound if the perk is not the venue's.
func (s *Store) Spend(ctx context.Context, venue card.VenueID, c Claim, grant func(Standing) bool) error {
	return s.transact(ctx, func(tx *sql.Tx) (err error) {
		if err := lockVenue(ctx, tx, venue); err != nil {
			return err
		}
		var standing Standing
		if standing.Perk, err = first(gather(ctx, tx, scanPerk, selectPerks+`AND id = $2`, venue[:], c.Perk[:])); err != nil {
			return err
		}
		earlier, at := c, int64(0)
		err = tx.QueryRowContext(ctx, `SELECT scan, day, claimed_at FROM rewards WHERE perk = $1 AND serial = $2`, c.Perk[:], c.Serial[:]).
			Scan(fixed(earlier.Scan[:]), &earlier.Day, &at)
		if err == nil {
			earlier.At, standing.Earlier = time.Unix(at, 0), &earlier
		} else if !errors.Is(err, sql.ErrNoRows) {
			return err
		}
		err = tx.QueryRowContext(ctx, `SELECT COUNT(*) FROM rewards WHERE perk = $1 AND day = $2`, c.Perk[:], int64(c.Day)).Scan(&standing.Today)
		if err != nil || !grant(standing) {
			return err
		}
		_, err = tx.ExecContext(ctx, `INSERT INTO rewards (perk, serial, scan, day, claimed_at) VALUES ($1, $2, $3, $4, $5)`,
			c.Perk[:], c.Serial[:], c.Scan[:], int64(c.Day), c.At.Unix())
		return err
	})
}

// A DayCount is how often something happened on one of a venue's days.
type DayCount struct {
	Day   pass.Day
	Count int
}

func scanDayCount(rows *sql.Rows) (d DayCount, err error) {
	err = rows.Scan(&d.Day, &d.Count)
	return d, err
}

// Rewards counts a venue's rewards for each day that had any, from a day on, in order.
func (s *Store) Rewards(ctx context.Context, venue card.VenueID, from pass.Day) ([]DayCount, error) {
	return collect(ctx, s, scanDayCount, `SELECT r.day, COUNT(*) FROM rewards r JOIN perks p ON p.id = r.perk
		WHERE p.venue = $1 AND r.day >= $2 GROUP BY r.day ORDER BY r.day`, venue[:], int64(from))
}
