package suite

import (
	"errors"
	"fmt"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/checkin/fair"
	"github.com/spotr-project/spotr/appliance/internal/cycles"
	"github.com/spotr-project/spotr/appliance/internal/identity"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/spoter"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// Conn is a guest's connection, on which every message has a deadline.
type Conn interface {
	wire.Conn
	// Lease bounds the total time that the guest may keep the venue waiting from
	// now on, and allows it frames of the given size.
	Lease(total time.Duration, maxFrame int64)
}

// A Visit is a session whose guest has passed Spoter.
type Visit struct {
	Conn     Conn
	Host     fair.Host
	Seat     *fair.Seat
	Session  wire.Digest
	Cycle    cycles.Open
	Presence spoter.Presence
	// Issuer is the key of the passes that count on the guest's day.
	Issuer pass.IssuerKey
	Keys   *identity.Keys
}

var errOtherPass = errors.New("the pass that answered Spoter is not the one shown")

// checkMonth refuses a pass that does not count on the guest's day.
func (v Visit) checkMonth(showing pass.Showing) error {
	if day := v.Presence.Day(); showing.Month != day.Month() {
		return session.Refuse(session.PassExpired, fmt.Errorf("a pass for %s does not count on %s", showing.Month, day))
	}
	return nil
}

func (v Visit) checkPass(showing pass.Showing, scope pass.Scope, header []byte) error {
	if err := v.checkMonth(showing); err != nil {
		return err
	}
	if _, err := showing.Verify(v.Issuer, scope, header); err != nil {
		return session.Refuse(session.BadProof, err)
	}
	return nil
}

// CheckDayPass checks a showing for the day tag that answered Spoter.
func (v Visit) CheckDayPass(showing pass.Showing, header []byte) error {
	if showing.Tag != v.Presence.Tag() {
		return session.Refuse(session.BadProof, errOtherPass)
	}
	return v.checkPass(showing, pass.DayScope(v.Cycle.Card.Terms.Venue, v.Presence.Day()), header)
}

// CheckLink checks that a cycle tag comes from the very pass that answered Spoter.
func (v Visit) CheckLink(cycleTag pass.Tag, link pass.Link, context []byte) error {
	venue := v.Cycle.Card.Terms.Venue
	err := link.Verify(pass.DayScope(venue, v.Presence.Day()), v.Presence.Tag(), pass.CycleScope(venue, v.Cycle.ID), cycleTag, context)
	if err != nil {
		return session.Refuse(session.BadProof, fmt.Errorf("%w: %w", errOtherPass, err))
	}
	return nil
}
