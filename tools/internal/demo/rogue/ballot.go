package rogue

import (
	"context"
	"slices"

	"github.com/gtank/ristretto255"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
)

// Ballot casts an honest ballot for the first bucket of every dimension.
func (s *Session) Ballot(p *pass.Pass) (sealed.Ballot, error) {
	g := s.Group()
	return g.Key.Cast(g.Shape, make([]int, len(g.Shape)), g.BallotContext(p.Tag(g.Scope)))
}

// Shift adds votes, which may be negative, to one bucket of a ballot, and leaves
// the proofs as they were. It knows only the layout under terms of version 1.
func Shift(ballot sealed.Ballot, bucket, votes int) (sealed.Ballot, error) {
	at := 64*bucket + 32
	b, step := ristretto255.NewElement(), ristretto255.NewElement().Base()
	if err := b.Decode(ballot[at : at+32]); err != nil {
		return nil, err
	}
	if votes < 0 {
		votes, step = -votes, step.Negate(step)
	}
	for range votes {
		b.Add(b, step)
	}
	return slices.Concat(ballot[:at], b.Encode(nil), ballot[at+32:]), nil
}

// wordSize is that of a point and of a scalar, which are all that a ballot holds.
const wordSize = 32

// inflated returns a well-formed ballot of any layout whose ciphertexts hold so many
// votes: an honest one, with every point multiplied. A scalar passes for a point one
// time in eight, so a word is taken for a point only if it is one in many ballots.
func (s *Session) inflated(p *pass.Pass, votes int) (sealed.Ballot, error) {
	samples := make([]sealed.Ballot, 8)
	for i := range samples {
		var err error
		if samples[i], err = s.Ballot(p); err != nil {
			return nil, err
		}
	}
	ballot := samples[0]
	for at := 0; at+wordSize <= len(ballot); at += wordSize {
		point := ristretto255.NewElement()
		if slices.ContainsFunc(samples, func(b sealed.Ballot) bool { return point.Decode(b[at:at+wordSize]) != nil }) {
			continue
		}
		if err := point.Decode(ballot[at : at+wordSize]); err != nil {
			return nil, err
		}
		multiple := ristretto255.NewElement().Zero()
		for range votes {
			multiple.Add(multiple, point)
		}
		copy(ballot[at:], multiple.Encode(nil))
	}
	return ballot, nil
}

// Wrap puts any ballot under a faultless showing and link of p.
func (s *Session) Wrap(p *pass.Pass, ballot sealed.Ballot) session.Submit {
	return s.WrapStamped(p, submission.StampOf(p.Tag(pass.DayScope(s.Offer.Card.Terms.Venue, s.Day))), ballot)
}

// WrapStamped is Wrap with any stamp.
func (s *Session) WrapStamped(p *pass.Pass, stamp submission.Stamp, ballot sealed.Ballot) session.Submit {
	g := s.Group()
	showing := p.Show(g.Scope, g.Header(stamp, ballot))
	return session.Submit{Submission: submission.Submission{Showing: showing, Ballot: ballot, Stamp: stamp}, Link: s.Link(p, showing)}
}

// Stuff tries to give the first bucket so many votes at once.
func (s *Session) Stuff(ctx context.Context, p *pass.Pass, votes int) error {
	if s.Offer.Card.Terms.Suite == card.Paper {
		return s.stuffChain(ctx, p, votes)
	}
	ballot, err := s.inflated(p, votes)
	if err == nil {
		_, err = Exchange[session.Done](ctx, s, s.Wrap(p, ballot))
	}
	return err
}

// Vote submits an honest ballot under p.
func (s *Session) Vote(ctx context.Context, p *pass.Pass) (session.Done, error) {
	ballot, err := s.Ballot(p)
	if err != nil {
		return session.Done{}, err
	}
	return Exchange[session.Done](ctx, s, s.Wrap(p, ballot))
}
