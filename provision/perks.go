package provision

import (
	"context"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/punch"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/provision/internal/perks"
)

// A PerkSpec is what a venue gives for a full punch card.
type PerkSpec struct {
	Text string
	// Visits fill a card: from 2 to 30.
	Visits int
	// DailyCap is the most rewards a day, 20 by default.
	DailyCap int
}

// StartPerk starts a venue's perk, which its device learns of at the next sync. A venue
// has one at a time, and starts at most one in 30 days.
func (p *Provider) StartPerk(ctx context.Context, venue card.VenueID, spec PerkSpec) error {
	_, err := p.instance.Perks.Start(ctx, programActor, venue, perks.Spec(spec))
	return err
}

// EndPerk makes today the last day of punches for a venue's newest perk. Its full cards
// are honoured for 90 days more.
func (p *Provider) EndPerk(ctx context.Context, venue card.VenueID) error {
	_, err := p.instance.Perks.End(ctx, programActor, venue, punch.ID{})
	return err
}

// RevokePerk ends a venue's newest perk, and refuses its cards from now on.
func (p *Provider) RevokePerk(ctx context.Context, venue card.VenueID) error {
	_, err := p.instance.Perks.Revoke(ctx, programActor, venue, punch.ID{})
	return err
}

// A Verdict is what a counter is told of a card. Later releases may add refusals.
type Verdict string

// The verdicts. Only Granted spends the card.
const (
	Granted Verdict = Verdict(perks.Granted)
	// Used: another scan has spent it.
	Used Verdict = Verdict(perks.Used)
	// NotFull: it is short of punches, or made up.
	NotFull Verdict = Verdict(perks.NotFull)
	// Elsewhere: it is of no perk of this venue.
	Elsewhere Verdict = Verdict(perks.Elsewhere)
	// Expired: its perk ended over 90 days ago.
	Expired Verdict = Verdict(perks.Expired)
	// Revoked: staff have revoked its perk.
	Revoked Verdict = Verdict(perks.Revoked)
	// OverCap: today's rewards are gone, and it is good on another day.
	OverCap Verdict = Verdict(perks.OverCap)
)

// Redeem judges a card as the counter's page does. Give each scan a random id: repeating
// one that was granted grants it again, and counts it once.
func (p *Provider) Redeem(ctx context.Context, venue card.VenueID, reward trust.Reward, scan [16]byte) (Verdict, error) {
	outcome, err := p.instance.Perks.Redeem(ctx, venue, reward, scan)
	return Verdict(outcome.Verdict), err
}
