package guest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/spoter"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

const checkInTimeout = 3 * time.Minute

var (
	errReplayed = fmt.Errorf("%w: it replayed another session's message", ErrNotGenuine)
	errStandIn  = fmt.Errorf("%w: somebody else passed Spoter in this guest's place", ErrNotGenuine)
)

// A Result is a check-in that the venue has on disk.
type Result struct {
	// Request holds the answers that were given.
	Request Request
	Cycle   card.CycleID
	Day     pass.Day
	Receipt wire.Signed[session.Receipt]
	// Card is the guest's punch card after the visit, or nil if the venue has no perk.
	// PunchErr says why it lacks today's punch. Both may come with an error of the check-in.
	Card     *PunchCard
	PunchErr error
}

// CheckIn proves that the guest is at the venue, and adds the
// profile to its encrypted counters. After any error it is safe to call again:
// a venue counts a guest once. An error comes with the Result's Request if the ballot may
// have been sent, since a venue that has read one need not give a receipt.
//
// It takes the day's punch too, and either may succeed without the other. A guest who is
// already counted gets the punch as [Guest.Punch] would.
//
// A guest who is already counted acts like any other until the venue's own device has
// signed that this guest passed Spoter. Leaving at the offer would tell a venue that relays
// another's offer that the guest has been there.
func (g *Guest) CheckIn(ctx context.Context, address string, consent Consent) (Result, error) {
	ctx, cancel := context.WithTimeout(ctx, checkInTimeout)
	defer cancel()
	m, err := g.meet(ctx, address, consent.cardFrom(address, g.options.Now()))
	if err != nil {
		return Result{}, err
	}
	defer g.leave(m)
	request := m.request()
	if err := request.answer(consent); err != nil {
		if !errors.Is(err, ErrTermsChanged) {
			err = cmp.Or(m.counted, err)
		}
		return Result{}, err
	}
	prover, suite, err := g.prove(m, request.draw(m.account.code.DrawKey()))
	if err != nil {
		return Result{}, err
	}
	if !m.punches() {
		frame, err := m.spoter(ctx, prover, wire.Pack(session.Commit(prover.Commitments())))
		result, err := g.vote(ctx, m, request, suite, frame, err)
		return m.withPunch(result, PunchCard{}, request.noPunch), err
	}
	if err := m.attend(ctx, prover); err != nil {
		return Result{}, err
	}
	if m.counted != nil {
		punched, err := g.present(ctx, m, true, m.withShowing)
		return m.withPunch(Result{}, punched, err), m.counted
	}
	frame, err := exchangeFrame(ctx, m.conn, session.Proceed{})
	result, err := g.vote(ctx, m, request, suite, frame, err)
	punched, punchErr := g.punchAfter(ctx, m, address, request, result)
	return m.withPunch(result, punched, punchErr), err
}

// vote sends a ballot and keeps the receipt. It takes the venue's first frame of that
// part of the session, or the error that came in its place.
func (g *Guest) vote(ctx context.Context, m *meeting, request Request, suite suite, frame wire.Frame, err error) (Result, error) {
	result := Result{Request: request, Day: m.day}
	var failed Result // what an error comes with
	if err == nil {
		frame, err = suite.admit(ctx, frame)
	}
	for asks := 0; err == nil && (asks == 0 || frame.Kind == session.KindAsk); asks++ {
		if asks == session.MaxAsks {
			return failed, errors.New("the venue keeps asking for another ballot")
		}
		if result.Cycle, err = m.turn(frame); err == nil {
			err = g.update(func(s *state) error {
				if err := cmp.Or(m.counted, s.mayShow(result.Request.Venue, result.Cycle, m.day)); err != nil {
					return err
				}
				return s.charge(result.Request)
			})
		}
		if err == nil {
			failed = result
			frame, err = suite.submit(ctx, result.Cycle)
		}
	}
	if errors.Is(err, ErrAlreadyCounted) {
		err = cmp.Or(m.counted, err) // The guest's own receipts say it better than a refusal.
	}
	if err != nil {
		return failed, err
	}
	done, err := m.done(frame, result.Cycle)
	if err != nil {
		return failed, err
	}

	result.Receipt = done.Receipt
	kept := receipt{Venue: result.Request.Venue.String(), Cycle: result.Cycle.String(), Name: request.Name, Signed: wire.Encode(done.Receipt)}
	if !done.Repeat {
		kept.Day = m.day.String()
	}
	if err := g.update(func(s *state) error { return s.keep(kept) }); err != nil {
		return result, fmt.Errorf("checked in, but the receipt could not be saved: %w", err)
	}
	if done.Repeat {
		return result, because(ErrAlreadyCounted, "the venue already had you in this group, and sent the receipt again")
	}
	return result, nil
}

// prove does all the slow work that can come before Spoter.
func (g *Guest) prove(m *meeting, choices []int) (_ *spoter.Prover, _ suite, err error) {
	if m.pass, err = g.passFor(m.account, m.day.Month()); err != nil {
		return nil, nil, err
	}
	prover := m.prover()
	m.stamp = submission.StampOf(prover.Commitments().Tag)
	suite, err := m.prepare(choices)
	return prover, suite, err
}

// prover does the slow work of Spoter's first round, or under terms of version 1 of all.
func (m *meeting) prover() *spoter.Prover {
	terms := m.offer.Card.Terms
	if session.Brief(terms.Terms) {
		return spoter.NewLazyProver(m.pass, terms.Venue, m.day, m.offer.Session)
	}
	return spoter.NewProver(m.pass, terms.Venue, m.day, m.offer.Session)
}

// attend is Spoter in a session with punches. Up to its end, all guests act alike.
func (m *meeting) attend(ctx context.Context, prover *spoter.Prover) error {
	frame, err := m.spoter(ctx, prover, wire.Pack(session.Attend(prover.Commitments())))
	if err != nil {
		return err
	}
	return m.welcomed(frame)
}

// spoter sends the commitments, answers the venue's part of Spoter, and returns the first
// frame that follows it.
func (m *meeting) spoter(ctx context.Context, prover *spoter.Prover, commitments []byte) (wire.Frame, error) {
	frame, err := receiveFrame(ctx, m.conn, m.conn.Send(ctx, commitments))
	for err == nil {
		switch {
		case frame.Kind == session.KindChallenge:
			frame, err = m.round(ctx, prover, frame)
		case frame.Kind == session.KindMore && session.Brief(m.offer.Card.Terms.Terms):
			frame, err = m.recommit(ctx, prover, frame)
		default:
			return frame, nil
		}
	}
	return frame, err
}

func (m *meeting) round(ctx context.Context, prover *spoter.Prover, frame wire.Frame) (wire.Frame, error) {
	challenge, err := wire.Unpack[session.Challenge](frame)
	if err != nil {
		return wire.Frame{}, err
	}
	z, err := prover.Answer(spoter.Challenge(challenge))
	if err != nil {
		return wire.Frame{}, err
	}
	return exchangeFrame(ctx, m.conn, session.Answer{Z: z})
}

func (m *meeting) recommit(ctx context.Context, prover *spoter.Prover, frame wire.Frame) (wire.Frame, error) {
	if _, err := wire.Unpack[session.More](frame); err != nil {
		return wire.Frame{}, err
	}
	points, err := prover.More()
	if err != nil {
		return wire.Frame{}, err
	}
	return exchangeFrame(ctx, m.conn, session.Recommit{Points: points})
}

// turn returns the cycle that a genuine Ask names.
func (m *meeting) turn(frame wire.Frame) (card.CycleID, error) {
	ask, err := wire.Unpack[session.Ask](frame)
	if err != nil {
		return card.CycleID{}, err
	}
	terms := m.offer.Card.Terms
	turn, err := ask.Turn.Open(m.offer.Card.Device)
	switch {
	case err != nil:
		return card.CycleID{}, fmt.Errorf("%w: %w", ErrNotGenuine, err)
	case turn.Session != m.offer.Session:
		return card.CycleID{}, errReplayed
	case turn.Stamp != submission.Stamp{} && turn.Stamp != m.stamp:
		return card.CycleID{}, errStandIn
	case turn.Terms != terms.ID():
		return card.CycleID{}, ErrTermsChanged
	}
	return turn.Cycle, nil
}

// link ties the day tag to a cycle's tag.
func (m *meeting) link(cycle card.CycleID, context []byte) pass.Link {
	venue := m.offer.Card.Terms.Venue
	return m.pass.Link(pass.DayScope(venue, m.day), pass.CycleScope(venue, cycle), context)
}

func (m *meeting) done(frame wire.Frame, cycle card.CycleID) (session.Done, error) {
	done, err := wire.Unpack[session.Done](frame)
	if err != nil {
		return session.Done{}, err
	}
	venue := m.offer.Card.Terms.Venue
	got, err := done.Receipt.Open(m.offer.Card.Device)
	if err != nil || got != (session.Receipt{Venue: venue, Cycle: cycle, Tag: m.pass.Tag(pass.CycleScope(venue, cycle))}) {
		return session.Done{}, fmt.Errorf("%w: its receipt is not for this check-in", ErrNotGenuine)
	}
	return done, nil
}
