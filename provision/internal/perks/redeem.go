package perks

import (
	"context"
	"errors"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// A Verdict is what the counter is told of a card.
type Verdict string

// The verdicts. Only Granted spends a card.
const (
	Granted Verdict = "granted"
	// Used: another scan has spent the card.
	Used Verdict = "used"
	// NotFull: it is short of punches, or made up.
	NotFull Verdict = "not-full"
	// Elsewhere: it is of no perk of this venue.
	Elsewhere Verdict = "elsewhere"
	Expired   Verdict = "expired"
	Revoked   Verdict = "revoked"
	// OverCap: the day's rewards are gone. The card is good on another day.
	OverCap Verdict = "over-cap"
)

// An Outcome is a verdict, and what the counter's page says with it.
type Outcome struct {
	Verdict Verdict
	// Perk is zero for Elsewhere.
	Perk store.Perk
	// At is when the card was spent, for Granted and Used.
	At time.Time
}

// Redeem judges a card at a venue's counter. A scan is random, and repeating one that was
// granted grants it again without counting it again.
func (s *Service) Redeem(ctx context.Context, venue card.VenueID, r trust.Reward, scan [16]byte) (o Outcome, _ error) {
	today, err := s.today(ctx, venue)
	if err != nil {
		return o, err
	}
	claim := store.Claim{Perk: r.Perk, Serial: r.Serial, Scan: scan, Day: today, At: s.Now()}
	err = s.Store.Spend(ctx, venue, claim, func(standing store.Standing) bool {
		p, earlier := standing.Perk, standing.Earlier
		switch o.Perk = p; {
		case !s.Keys.Perk(venue, p.Salt).Full(r, p.Visits):
			o.Verdict = NotFull
		case earlier != nil && earlier.Scan == scan:
			o.Verdict, o.At = Granted, earlier.At
		case earlier != nil:
			o.Verdict, o.At = Used, earlier.At
		case p.Revoked:
			o.Verdict = Revoked
		case !p.HonouredOn(today):
			o.Verdict = Expired
		case standing.Today >= p.DailyCap:
			o.Verdict = OverCap
		default:
			o.Verdict, o.At = Granted, claim.At
			return true
		}
		return false
	})
	if errors.Is(err, store.ErrNotFound) {
		return Outcome{Verdict: Elsewhere}, nil
	}
	if err != nil {
		return Outcome{}, err
	}
	return o, nil
}
