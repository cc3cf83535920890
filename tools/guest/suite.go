package guest

import (
	"context"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A suite is the part of a check-in that depends on the venue's way of counting.
// Both methods return the first frame that is not the suite's own.
type suite interface {
	// admit takes the frame that followed Spoter.
	admit(ctx context.Context, frame wire.Frame) (wire.Frame, error)
	submit(ctx context.Context, cycle card.CycleID) (wire.Frame, error)
}

// prepare does what slow work it can before Spoter, after which the guest holds
// one of the venue's seats.
func (m *meeting) prepare(choices []int) (suite, error) {
	if m.offer.Card.Terms.Suite == card.Paper {
		return paperSuite{m, choices}, nil
	}
	s := &sealedSuite{meeting: m, choices: choices}
	return s, s.cast(m.offer.Cycle)
}

// A sealedSuite holds a submission that is ready for a cycle.
type sealedSuite struct {
	*meeting
	choices []int
	cycle   card.CycleID
	ready   session.Submit
}

func (s *sealedSuite) cast(cycle card.CycleID) error {
	terms := s.offer.Card.Terms
	made, err := submission.InCycle(terms, cycle).Make(s.pass, s.stamp, s.choices)
	if err != nil {
		return err
	}
	s.cycle, s.ready = cycle, session.Submit{Submission: made, Link: s.link(cycle, session.LinkContext(s.offer.Session, made.Showing))}
	return nil
}

func (*sealedSuite) admit(_ context.Context, frame wire.Frame) (wire.Frame, error) { return frame, nil }

func (s *sealedSuite) submit(ctx context.Context, cycle card.CycleID) (wire.Frame, error) {
	if cycle != s.cycle {
		if err := s.cast(cycle); err != nil {
			return wire.Frame{}, err
		}
	}
	return exchangeFrame(ctx, s.conn, s.ready)
}
