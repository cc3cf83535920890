package guest

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/punch"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A wallet is what a guest's device remembers of punches. Both lists are oldest first.
type wallet struct {
	Perks []keptPerk `json:"perks,omitempty"`
	Days  []punchDay `json:"days,omitempty"`
}

// A keptPerk is one that the guest has taken up. A venue's latest stays even without
// cards, since the next is judged by it.
type keptPerk struct {
	Venue packed[card.VenueID] `json:"venue"`
	Name  string               `json:"name"`
	Perk  packed[punch.Perk]   `json:"perk"`
	// Latest is a day on which the provider still called it the venue's latest perk.
	Latest pass.Day `json:"latest"`
	// Cards are all full, but for the last.
	Cards []packed[punch.Card] `json:"cards,omitempty"`
}

// A punchDay is a day on which the guest asked a venue for a punch.
type punchDay struct {
	Venue packed[card.VenueID] `json:"venue"`
	Name  string               `json:"name"`
	Day   pass.Day             `json:"day"`
	Start pass.DayStart        `json:"day_start,omitempty"`
	// Alone says that the guest asked for the punch alone, and so sends no ballot that day.
	Alone   bool `json:"alone,omitempty"`
	Punched bool `json:"punched,omitempty"`
	// Sent is kept until its punch comes, or another day's replaces it.
	Sent *packed[hiddenCard] `json:"sent,omitempty"`
}

// A hiddenCard is a card with the blind of one day.
type hiddenCard struct {
	Card  punch.Card  `cbor:"1,keyasint"`
	Blind punch.Blind `cbor:"2,keyasint"`
}

// packed is a value that the state's JSON holds as CBOR.
type packed[T any] struct{ v T }

func (p packed[T]) MarshalJSON() ([]byte, error) { return json.Marshal(wire.Encode(p.v)) }

func (p *packed[T]) UnmarshalJSON(text []byte) (err error) {
	var data []byte
	if err = json.Unmarshal(text, &data); err == nil {
		p.v, err = wire.DecodeExtensible[T](data)
	}
	return err
}

func (w wallet) empty() bool { return len(w.Perks)+len(w.Days) == 0 }

func (k keptPerk) id() punch.ID { return k.Perk.v.ID(k.Venue.v) }

// cardID names a card without giving away its serial.
func cardID(c punch.Card) string {
	digest := wire.Hash("guest/card", c.Serial[:])
	return hex.EncodeToString(digest[:8])
}

// unfinished returns the card that the next punch goes on, if it has been started.
func (k keptPerk) unfinished() (punch.Card, bool) {
	if n := len(k.Cards); n > 0 && k.Cards[n-1].v.Punches < k.Perk.v.Visits {
		return k.Cards[n-1].v, true
	}
	return punch.Card{}, false
}

// day returns nil if the guest has not asked for that day's punch.
func (w wallet) day(venue card.VenueID, day pass.Day) *punchDay {
	for i, d := range w.Days {
		if d.Venue.v == venue && d.Day == day {
			return &w.Days[i]
		}
	}
	return nil
}

func (w wallet) punched(venue card.VenueID, day pass.Day) bool {
	d := w.day(venue, day)
	return d != nil && d.Punched
}

// last returns the perk that the guest took up last at a venue, or nil.
func (w wallet) last(venue card.VenueID) *keptPerk {
	for i, k := range slices.Backward(w.Perks) {
		if k.Venue.v == venue {
			return &w.Perks[i]
		}
	}
	return nil
}

// holding returns the perk of a venue's card, if it is the one that the guest took up last.
func (w wallet) holding(c *card.Verified) *keptPerk {
	if k := w.last(c.Terms.Venue); k != nil && k.id() == c.Perk.ID(c.Terms.Venue) {
		return k
	}
	return nil
}

// mayTakeUp reports whether a card's perk, which the guest is not holding, may be the
// venue's next. Latest keeps a provider from dating a run of perks back.
func (w wallet) mayTakeUp(c *card.Verified) bool {
	last := w.last(c.Terms.Venue)
	return last == nil || c.Perk.MayFollow(last.Perk.v) && c.Perk.From >= last.Latest
}

// signedSince returns a day that is not after the one on which a card, valid today, was
// signed. A device that is offline shows an old card, so today would be too late.
func signedSince(c *card.Verified, today pass.Day) pass.Day {
	return max(c.From, max(today, card.ValidDays)-card.ValidDays)
}

// learn notes what a venue's card says of the perk that the guest has there, and reports
// whether any of it is news. An end or a revocation is never taken back.
func (w *wallet) learn(c *card.Verified, today pass.Day) bool {
	last := w.last(c.Terms.Venue)
	if last == nil || c.Perk == nil {
		return false
	}
	perk, before := &last.Perk.v, last.Perk.v
	switch {
	case w.holding(c) != nil:
		last.Name, last.Latest = c.Name, max(last.Latest, signedSince(c, today))
		perk.Revoked = perk.Revoked || c.Perk.Revoked
		if perk.Until == 0 {
			perk.Until = c.Perk.Until
		}
	case perk.Until == 0 && w.mayTakeUp(c):
		// Its end went unseen. This is the earliest that it can have been.
		perk.Until = min(max(perk.From, last.Latest), c.Perk.From-1)
	}
	return *perk != before
}

// begin is day, and adds one that is new.
func (w *wallet) begin(c *card.Verified, today pass.Day) *punchDay {
	venue := c.Terms.Venue
	if w.day(venue, today) == nil {
		for i, d := range w.Days {
			if d.Venue.v == venue {
				w.Days[i].Sent = nil
			}
		}
		w.Days = append(w.Days, punchDay{Venue: packed[card.VenueID]{venue}, Name: c.Name, Day: today, Start: c.Terms.DayStart})
		w.Days = w.Days[max(0, len(w.Days)-keptReceipts):]
	}
	return w.day(venue, today)
}

// hide returns the card to send, with its blind, and must be stored before it is sent. A
// day has one, so that a lost answer can be had again, and no two days share one.
//
// A perk that the guest refuses gets a card that is thrown away, and the venue sees no
// difference.
func (w *wallet) hide(c *card.Verified, today pass.Day, alone bool) (hiddenCard, error) {
	venue := c.Terms.Venue
	if w.punched(venue, today) {
		return hiddenCard{}, errHoldsPunch
	}
	w.learn(c, today)
	if w.holding(c) == nil && w.mayTakeUp(c) {
		w.Perks = slices.DeleteFunc(w.Perks, func(k keptPerk) bool { return k.Venue.v == venue && len(k.Cards) == 0 })
		w.Perks = append(w.Perks, keptPerk{Venue: packed[card.VenueID]{venue}, Name: c.Name, Perk: packed[punch.Perk]{*c.Perk}, Latest: signedSince(c, today)})
	}
	day, id := w.begin(c, today), c.Perk.ID(venue)
	day.Alone = day.Alone || alone
	if day.Sent == nil || day.Sent.v.Card.Perk != id {
		hidden := hiddenCard{punch.NewCard(id), punch.NewBlind()}
		if k := w.holding(c); k != nil {
			if started, ok := k.unfinished(); ok {
				hidden.Card = started
			}
		}
		day.Sent = &packed[hiddenCard]{hidden}
	}
	return day.Sent.v, nil
}

// keep stores a card that has had the day's punch, unless it is one to throw away.
func (w *wallet) keep(c *card.Verified, today pass.Day, punched punch.Card) error {
	day := w.day(c.Terms.Venue, today)
	if day == nil {
		return errors.New("the saved state was replaced meanwhile")
	}
	day.Punched, day.Sent = true, nil
	k := w.holding(c)
	if k == nil {
		return nil
	}
	switch i := slices.IndexFunc(k.Cards, func(held packed[punch.Card]) bool { return held.v.Serial == punched.Serial }); {
	case i < 0:
		k.Cards = append(k.Cards, packed[punch.Card]{punched})
	case k.Cards[i].v.Punches < punched.Punches:
		k.Cards[i].v = punched
	}
	return nil
}
