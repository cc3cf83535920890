package guest

import (
	"fmt"
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/punch"
)

// A PunchCard is a guest's progress towards a venue's perk.
type PunchCard struct {
	// ID is empty until the card has a punch.
	ID    string
	Venue card.VenueID
	// Name is the venue's, and Text says what a full card gets.
	Name, Text string
	// The card is full when Punches reaches Visits.
	Punches, Visits int
	// Reward is the link for the QR code that the counter scans. It is set once the card is
	// full, unless it is Revoked. Whoever has the link can claim the reward.
	Reward string
	// Ended says that the perk gives no more punches, as far as the venue has told this
	// device. A full card is then honoured at least until HonouredUntil.
	Ended         bool
	HonouredUntil pass.Day
	// Revoked says that no card of the perk is honoured. HonouredUntil is then past.
	Revoked bool
}

// PunchCards returns the guest's cards, the perk taken up last first. The provider never
// tells a guest that a reward was claimed, so a full card stays until it is discarded.
func (g *Guest) PunchCards() ([]PunchCard, error) {
	s, err := g.load()
	if err != nil {
		return nil, err
	}
	var cards []PunchCard
	for _, k := range slices.Backward(s.Wallet.Perks) {
		today := s.Wallet.dayStart(k.Venue.v).DayOf(g.options.Now())
		for _, c := range k.Cards {
			cards = append(cards, k.describe(c.v, s.Provider, today))
		}
	}
	return cards, nil
}

// DiscardCard deletes a card for good.
func (g *Guest) DiscardCard(id string) error {
	return g.update(func(s *state) error {
		perks := s.Wallet.Perks
		for i, k := range perks {
			if at := slices.IndexFunc(k.Cards, func(c packed[punch.Card]) bool { return cardID(c.v) == id }); at >= 0 {
				perks[i].Cards = slices.Delete(k.Cards, at, at+1)
				return nil
			}
		}
		return fmt.Errorf("this device has no card %.40q", id)
	})
}

// dayStart returns that of the guest's latest punch at a venue.
func (w wallet) dayStart(venue card.VenueID) pass.DayStart {
	for _, d := range slices.Backward(w.Days) {
		if d.Venue.v == venue {
			return d.Start
		}
	}
	return 0
}

// describe takes the zero card for one that is not started.
func (k keptPerk) describe(c punch.Card, provider string, today pass.Day) PunchCard {
	perk := k.Perk.v
	shown := PunchCard{Venue: k.Venue.v, Name: k.Name, Text: perk.Text, Punches: c.Punches, Visits: perk.Visits, Revoked: perk.Revoked}
	if c.Punches > 0 {
		shown.ID = cardID(c)
	}
	if c.Punches >= perk.Visits && !perk.Revoked {
		shown.Reward = c.Reward().Link(provider)
	}
	switch {
	case perk.Revoked:
		shown.Ended, shown.HonouredUntil = true, min(k.Latest, today-1)
	case perk.Until != 0 && today > perk.Until:
		shown.Ended, shown.HonouredUntil = true, perk.Until+punch.GraceDays
	}
	return shown
}

// cardAt returns the card to show at a venue: the one that has today's punch, or will get
// it. That is nil if no perk runs there, unless the guest has a card of one that has ended.
func (s *state) cardAt(c *card.Verified, today pass.Day) *PunchCard {
	if c.Perk == nil {
		return nil
	}
	w, runs := s.Wallet, c.Perk.RunsOn(today)
	k := w.holding(c)
	if k == nil {
		k = &keptPerk{Venue: packed[card.VenueID]{c.Terms.Venue}, Name: c.Name, Perk: packed[punch.Perk]{*c.Perk}}
	}
	held, started := k.unfinished()
	if n := len(k.Cards); n > 0 && (!runs || w.punched(c.Terms.Venue, today)) {
		held, started = k.Cards[n-1].v, true
	}
	if !runs && !started {
		return nil
	}
	return new(k.describe(held, s.Provider, today))
}
