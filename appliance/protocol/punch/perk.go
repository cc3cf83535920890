// Package punch is "every tenth visit, a free coffee" without the venue linking any two
// visits, after Eskandarian, Fast Privacy-Preserving Punch Cards (2020).
//
// A card is a point that the venue multiplies by the perk's secret x at each visit,
// under a fresh blind. The provider, which derives x, checks a full one.
package punch

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// Bounds on a perk.
const (
	MinVisits = 2
	MaxVisits = 30
	// MaxText is in characters.
	MaxText = 80
	// Spacing is the fewest days from one perk's start at a venue to the next's. A reward
	// names its perk, so many at once would tell guests apart.
	Spacing = 30
	// GraceDays is how long after a perk's last day its full cards are honoured.
	GraceDays = 90
)

// A Perk is what a venue gives for a full card. It travels on the venue's signed card.
type Perk struct {
	Text   string `cbor:"1,keyasint"`
	Visits int    `cbor:"2,keyasint"`
	Key    Key    `cbor:"3,keyasint"`
	// From and Until are the venue's first and last day of punching. Until is zero until
	// the perk is ended.
	From  pass.Day `cbor:"4,keyasint"`
	Until pass.Day `cbor:"5,keyasint,omitempty"`
	// Revoked says that no card is honoured any more.
	Revoked bool `cbor:"6,keyasint,omitempty"`
}

// An ID names a perk of one venue.
type ID [16]byte

func (id ID) String() string { return hex.EncodeToString(id[:]) }

// ID covers all that never changes.
func (p Perk) ID(venue [16]byte) ID {
	numbers := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(p.Visits)), uint32(p.From))
	digest := wire.Hash("punch/perk", venue[:], []byte(p.Text), numbers, p.Key[:])
	return ID(digest[:])
}

// RunsOn reports whether a day's visit earns a punch.
func (p Perk) RunsOn(day pass.Day) bool {
	return !p.Revoked && day >= p.From && (p.Until == 0 || day <= p.Until)
}

// HonouredOn reports whether a full card is worth its reward on a day.
func (p Perk) HonouredOn(day pass.Day) bool {
	return !p.Revoked && (p.Until == 0 || int64(day) <= int64(p.Until)+GraceDays)
}

// MayFollow reports whether p may be the venue's next perk after last, as far as last's
// end is known.
func (p Perk) MayFollow(last Perk) bool {
	return int64(p.From) >= int64(last.From)+Spacing && p.From > last.Until
}

// Check says whether a perk makes sense, and is safe to show to a guest.
func (p Perk) Check() error {
	switch {
	case strings.TrimSpace(p.Text) == "":
		return errors.New("the perk's text is empty: say what a full card gets")
	case !utf8.ValidString(p.Text):
		return errors.New("the perk's text is not UTF-8")
	case utf8.RuneCountInString(p.Text) > MaxText:
		return fmt.Errorf("the perk's text is longer than %d characters", MaxText)
	case strings.ContainsFunc(p.Text, wire.Unprintable):
		return errors.New("the perk's text has a control character in it")
	case p.Visits < MinVisits || p.Visits > MaxVisits:
		return fmt.Errorf("a card takes from %d to %d visits, not %d", MinVisits, MaxVisits, p.Visits)
	case p.Until != 0 && p.Until < p.From:
		return errors.New("the perk ends before it starts")
	}
	_, err := decode(p.Key)
	return err
}
