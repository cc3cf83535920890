package guest

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/punch"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// Why a guest got no punch, for errors.Is.
var (
	// ErrNoPunch means that no perk runs at the venue, or that its device cannot punch now.
	ErrNoPunch = errors.New("there is no punch to be had here now")
	// ErrAlreadyPunched means that this device, or the venue, has the guest's punch of today.
	ErrAlreadyPunched error = session.AlreadyPunched
	// ErrBadPunch means that the venue's proof failed. No card was changed.
	ErrBadPunch = punch.ErrInvalid
	// ErrPerkTooSoon means that the punch was not kept, because the venue's perk overlaps its
	// last or started too soon after it. A reward would then tell guests apart.
	ErrPerkTooSoon = errors.New("the punch was not kept: this venue has changed its perk too soon, which could be a way to recognise you")
)

var errHoldsPunch = because(ErrAlreadyPunched, "you have today's punch")

// Punch takes today's punch and sends no answers. The venue cannot tell whether the guest
// declined or is in its open group, and to keep it so, the guest cannot check in there for
// the rest of the day. After any error it is safe to call again.
//
// The request is what Look returned. With the zero Request, any genuine venue will do.
func (g *Guest) Punch(ctx context.Context, address string, r Request) (PunchCard, error) {
	if r.Venue != (card.VenueID{}) && !r.PunchDue {
		return PunchCard{}, cmp.Or(r.noPunch, ErrNoPunch)
	}
	ctx, cancel := context.WithTimeout(ctx, checkInTimeout)
	defer cancel()
	return g.visitForPunch(ctx, address, r, true)
}

// visitForPunch is a session without a ballot, so neither k nor the level matters.
func (g *Guest) visitForPunch(ctx context.Context, address string, r Request, alone bool) (_ PunchCard, err error) {
	m, err := g.reach(ctx, address, r.Consent().cardFrom(address, g.options.Now()))
	if err != nil {
		return PunchCard{}, err
	}
	defer g.leave(m)
	if r.Venue != (card.VenueID{}) && r.Venue != m.offer.Card.Terms.Venue {
		return PunchCard{}, fmt.Errorf("%w: another venue has answered", ErrTermsChanged)
	}
	defer func() {
		if err != nil && alone && r.PunchDue {
			err = cmp.Or(g.stayAlone(m), err)
		}
	}()
	if !m.punches() {
		return PunchCard{}, m.noPunch()
	}
	// The ballot is thrown away. CheckIn makes one too before it takes the punch of a guest
	// in the open group, and the venue could time the difference.
	prover, _, err := g.prove(m, make([]int, len(m.offer.Card.Terms.Schema.Dimensions)))
	if err != nil {
		return PunchCard{}, err
	}
	if err := m.attend(ctx, prover); err != nil {
		return PunchCard{}, err
	}
	return g.present(ctx, m, alone, m.withShowing)
}

// stayAlone makes the choice final although it brought no punch. A venue that changes its
// offer after the look sees who has come for the punch alone. If it could then offer another
// group, a ballot would show who had been in the first.
func (g *Guest) stayAlone(m *meeting) error {
	m.conn.Close()
	return g.update(func(s *state) error {
		if s.ProviderKey == "" {
			return errErased
		}
		s.Wallet.begin(m.offer.Card, m.day).Alone = true
		return nil
	})
}

// punches reports whether the session is one with punches. That depends on nothing that
// the guest has done before.
func (m *meeting) punches() bool { return m.perkRuns() && m.offer.Punches }

func (m *meeting) perkRuns() bool {
	perk := m.offer.Card.Perk
	return perk != nil && perk.RunsOn(m.day)
}

// noPunch returns nil if today's punch is still to be had.
func (m *meeting) noPunch() error {
	switch {
	case !m.perkRuns():
		return because(ErrNoPunch, "this venue has no punch card at the moment")
	case m.state.Wallet.punched(m.offer.Card.Terms.Venue, m.day):
		return errHoldsPunch
	case !m.offer.Punches:
		return because(ErrNoPunch, "the venue's device cannot punch cards until it has reached its provider")
	}
	return nil
}

// welcomed checks that the venue's own device saw this guest pass Spoter.
func (m *meeting) welcomed(frame wire.Frame) error {
	welcome, err := wire.Unpack[session.Welcome](frame)
	if err != nil {
		return err
	}
	arrival, err := welcome.Arrival.Open(m.offer.Card.Device)
	switch {
	case err != nil:
		return fmt.Errorf("%w: %w", ErrNotGenuine, err)
	case arrival.Session != m.offer.Session:
		return errReplayed
	case arrival.Stamp != m.stamp:
		return errStandIn
	}
	return nil
}

// A presenter returns the frame that asks for a card's punch.
type presenter func(punch.Blinded) []byte

func (m *meeting) withShowing(blinded punch.Blinded) []byte {
	scope := pass.DayScope(m.offer.Card.Terms.Venue, m.day)
	return wire.Pack(session.Present{Card: blinded, Showing: m.pass.Show(scope, session.PunchContext(m.offer.Session, blinded))})
}

func (m *meeting) withLink(cycle card.CycleID) presenter {
	return func(blinded punch.Blinded) []byte {
		return wire.Pack(session.PresentLinked{Card: blinded, Link: m.link(cycle, session.PunchContext(m.offer.Session, blinded))})
	}
}

// present has a card punched, and stores it. It leaves m with the state as it is then.
func (g *Guest) present(ctx context.Context, m *meeting, alone bool, ask presenter) (PunchCard, error) {
	c := m.offer.Card
	change := func(change func(*wallet) error) error {
		after := m.state
		err := g.update(func(s *state) error {
			if s.ProviderKey == "" {
				return errErased
			}
			err := change(&s.Wallet)
			after = *s
			return err
		})
		if err == nil {
			m.state = after
		}
		return err
	}
	var hidden hiddenCard
	err := change(func(w *wallet) (err error) {
		hidden, err = w.hide(c, m.day, alone)
		return err
	})
	if err != nil {
		return PunchCard{}, err
	}
	blinded, err := hidden.Card.Hide(hidden.Blind)
	if err != nil {
		return PunchCard{}, fmt.Errorf("%w: discard this venue's card: %w", ErrDamaged, err)
	}
	frame, err := receiveFrame(ctx, m.conn, m.conn.Send(ctx, ask(blinded)))
	if err != nil {
		return PunchCard{}, err
	}
	// What comes of the answer is none of the venue's business, nor how long it takes.
	m.conn.Close()
	answer, err := wire.Unpack[session.Punched](frame)
	if err != nil {
		return PunchCard{}, err
	}
	punched, err := hidden.Card.Punched(c.Perk.Key, hidden.Blind, answer.Punch)
	if err != nil {
		return PunchCard{}, fmt.Errorf("your card is as it was, since the venue gave an %w", err)
	}
	if err := change(func(w *wallet) error { return w.keep(c, m.day, punched) }); err != nil {
		return PunchCard{}, fmt.Errorf("the punch could not be saved: %w", err)
	}
	if m.state.Wallet.holding(c) == nil {
		return PunchCard{}, ErrPerkTooSoon
	}
	return *m.state.cardAt(c, m.day), nil
}

// punchAfter takes the punch once a check-in has ended. One that failed has ended its
// session too, so the punch then takes another.
func (g *Guest) punchAfter(ctx context.Context, m *meeting, address string, r Request, done Result) (PunchCard, error) {
	switch {
	case !r.PunchDue:
		return PunchCard{}, r.noPunch
	case done.Receipt.Body != nil:
		return g.present(ctx, m, false, m.withLink(done.Cycle))
	}
	m.conn.Close()
	return g.visitForPunch(ctx, address, r, false)
}

// withPunch adds to a result how the punch went. To hold it already is no failure.
func (m *meeting) withPunch(result Result, punched PunchCard, err error) Result {
	if err == nil {
		result.Card = &punched
		return result
	}
	result.Card = m.state.cardAt(m.offer.Card, m.day)
	if m.perkRuns() && !errors.Is(err, errHoldsPunch) {
		result.PunchErr = err
	}
	return result
}

// leave hangs up, and then stores any news of the guest's perk. If that fails, the next
// visit brings the same news.
func (g *Guest) leave(m *meeting) {
	m.conn.Close()
	if m.perkNews {
		_ = g.update(func(s *state) error {
			s.Wallet.learn(m.offer.Card, m.day)
			return nil
		})
	}
}
