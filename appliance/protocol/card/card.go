// Package card is what the provider vouches for about a venue: its terms, its
// name, its device's key and the keys that passes are issued under.
package card

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/punch"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

const (
	// ValidDays is how long a new card lasts: a month offline, and some to spare.
	ValidDays = 45
	// MaxName is the longest venue name, in characters.
	MaxName = 100
)

// ErrExpired means that a card does not cover the day in question.
var ErrExpired = errors.New("the venue's card is not valid today")

// A Card is a venue's terms, and the facts about it that may be renewed at any
// time.
type Card struct {
	Terms Terms  `cbor:"1,keyasint"`
	Name  string `cbor:"2,keyasint"`
	// Place is for terms of version 1. Later terms have their own, which Verify puts here.
	Place  *schema.Place  `cbor:"3,keyasint,omitempty"`
	Device wire.PublicKey `cbor:"4,keyasint"`
	// From and Until are the first and the last day of validity.
	From  pass.Day `cbor:"5,keyasint"`
	Until pass.Day `cbor:"6,keyasint"`
	// Issuers holds one key for each month from that of From to that of Until.
	Issuers []pass.IssuerKey `cbor:"7,keyasint"`
	// Perk is the venue's latest, for as long as guests may hold cards of it that matter.
	Perk *punch.Perk `cbor:"8,keyasint,omitempty"`
}

// Label implements wire.Document.
func (Card) Label() string { return "card" }

// Signed is a card as it travels.
type Signed = wire.Signed[Card]

// Verified is a well-formed card that the provider signed.
type Verified struct {
	Card
	// Terms shadows Card.Terms with its verified form.
	Terms  *VerifiedTerms
	Signed Signed
}

// Verify checks a card against the provider's signing key. Whether it is valid
// on a given day is for IssuerOn to say.
func Verify(signed Signed, provider wire.PublicKey) (*Verified, error) {
	c, err := signed.Open(provider)
	if err != nil {
		return nil, err
	}
	if err := CheckName(c.Name); err != nil {
		return nil, fmt.Errorf("card: %w", err)
	}
	if c.Until < c.From || int64(len(c.Issuers)) != int64(c.Until.Month()-c.From.Month())+1 {
		return nil, errors.New("card: it must have exactly one issuer key for each month that it is valid in")
	}
	if c.Perk != nil && c.Perk.Check() != nil {
		c.Perk = nil // One that a later release allows must not stop a check-in.
	}
	terms, err := c.Terms.Verify()
	if err != nil {
		return nil, fmt.Errorf("card: %w", err)
	}
	if terms.Version != TermsVersion {
		c.Place = terms.Place
	}
	if c.Place != nil {
		if err := c.Place.Validate(); err != nil {
			return nil, fmt.Errorf("card: %w", err)
		}
	} else if terms.Schema.NeedsPlace() {
		return nil, errors.New("card: it asks for a distance, but does not say where the venue is")
	}
	return &Verified{Card: c, Terms: terms, Signed: signed}, nil
}

// IssuerOn returns the key of the passes that count on a day, or ErrExpired.
func (c *Verified) IssuerOn(day pass.Day) (pass.IssuerKey, error) {
	if day < c.From || day > c.Until {
		return pass.IssuerKey{}, fmt.Errorf("%w: it covers %s to %s, not %s", ErrExpired, c.From, c.Until, day)
	}
	return c.Issuers[day.Month()-c.From.Month()], nil
}

// Asks identifies all that decides a guest's buckets: the terms, and the place that
// version 1 leaves out of them. It must not change within a cycle.
func (c *Verified) Asks() wire.Digest {
	id := c.Terms.ID()
	if !c.Terms.Schema.NeedsPlace() {
		return id
	}
	return wire.Hash("card/asks", id[:], wire.Encode(*c.Place))
}

// CheckName says whether a venue's name is safe to show to a guest.
func CheckName(name string) error {
	switch {
	case strings.TrimSpace(name) == "":
		return errors.New("the venue's name is empty")
	case !utf8.ValidString(name):
		return errors.New("the venue's name is not UTF-8")
	case utf8.RuneCountInString(name) > MaxName:
		return fmt.Errorf("the venue's name is longer than %d characters", MaxName)
	case strings.ContainsFunc(name, wire.Unprintable):
		return errors.New("the venue's name has a control character in it")
	}
	return nil
}
