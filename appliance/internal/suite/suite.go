// Package suite is the one seam between the daemon and the ways of counting.
// Sessions, the store and the uplink are the same for every suite.
package suite

import (
	"context"
	"fmt"

	"github.com/spotr-project/spotr/appliance/internal/cycles"
	"github.com/spotr-project/spotr/appliance/internal/identity"
	"github.com/spotr-project/spotr/appliance/internal/store"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/spoter"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A Suite collects guests into a cycle and opens it.
type Suite interface {
	// Collect is CheckIn. It runs after the guest has been told the cycle, and
	// returns a verified entry. An error that the guest should hear of is a
	// *session.Refusal.
	Collect(ctx context.Context, v Visit) (store.Entry, error)
	// Open is PubStats. It turns a frozen cycle into a record.
	Open(ctx context.Context, f Frozen) (*record.Verified, error)
}

// Set holds the suites that the daemon runs.
type Set map[card.Suite]Suite

// For returns the suite that verified terms name.
func (s Set) For(terms *card.VerifiedTerms) Suite { return s[terms.Suite] }

// A Visit is a session whose guest has passed Spoter.
type Visit struct {
	Conn     wire.Conn
	Session  wire.Digest
	Cycle    cycles.Open
	Presence spoter.Presence
	// Issuer is the key of the passes that count on the guest's day.
	Issuer pass.IssuerKey
}

// Frozen is a cycle to open.
type Frozen struct {
	store.Cycle
	Terms   *card.VerifiedTerms
	Entries [][]byte
	Keys    *identity.Keys
}

// checkSameGuest checks that a showing for the cycle is of the right month, and
// comes from the very pass that answered Spoter.
func (v Visit) checkSameGuest(showing pass.Showing, link pass.Link) error {
	day, venue := v.Presence.Day(), v.Cycle.Card.Terms.Venue
	if showing.Month != day.Month() {
		return session.Refuse(session.PassExpired, fmt.Errorf("a pass for %s does not count on %s", showing.Month, day))
	}
	err := link.Verify(
		pass.DayScope(venue, day), v.Presence.Tag(),
		pass.CycleScope(venue, v.Cycle.ID), showing.Tag,
		session.LinkContext(v.Session, showing),
	)
	if err != nil {
		return session.Refuse(session.BadProof, fmt.Errorf("the pass that answered Spoter is not the one shown: %w", err))
	}
	return nil
}
