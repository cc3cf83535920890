package guest

import (
	"context"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A suite is the part of a check-in that depends on the venue's way of counting.
// Both methods return the first frame that is not the suite's own.
type suite interface {
	// admit takes the frame that followed Spoter.
	admit(ctx context.Context, frame wire.Frame) (wire.Frame, error)
	submit(ctx context.Context, cycle card.CycleID, choices []int) (wire.Frame, error)
}

func (m *meeting) suite() suite {
	if m.offer.Card.Terms.Suite == card.Paper {
		return paperSuite{m}
	}
	return sealedSuite{m}
}

type sealedSuite struct{ *meeting }

func (sealedSuite) admit(_ context.Context, frame wire.Frame) (wire.Frame, error) { return frame, nil }

func (m sealedSuite) submit(ctx context.Context, cycle card.CycleID, choices []int) (wire.Frame, error) {
	terms := m.offer.Card.Terms
	stamp := submission.StampOf(m.pass.Tag(pass.DayScope(terms.Venue, m.day)))
	s, err := submission.InCycle(terms, cycle).Make(m.pass, stamp, choices)
	if err != nil {
		return wire.Frame{}, err
	}
	return exchangeFrame(ctx, m.conn, session.Submit{Submission: s, Link: m.link(cycle, session.LinkContext(m.offer.Session, s.Showing))})
}
