package checkin

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"

	"github.com/spotr-project/spotr/appliance/internal/cycles"
	"github.com/spotr-project/spotr/appliance/internal/identity"
	"github.com/spotr-project/spotr/appliance/internal/store"
	"github.com/spotr-project/spotr/appliance/internal/suite"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/spoter"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

var errNotEnrolled = errors.New("the device has not been set up with its provider yet")

// A visit is one session.
type visit struct {
	*Venue
	conn *pacedConn
	seat *seat

	// Set by offer.
	device  *identity.Enrolment
	id      wire.Digest
	offered cycles.Open

	counted bool
}

func (s *visit) run(ctx context.Context) error {
	if err := s.offer(ctx); err != nil {
		return err
	}
	presence, err := s.spoter(ctx)
	if err != nil {
		return err
	}
	s.seats.keep(s.seat)
	s.conn.patience = submitTimeout
	admitted, err := s.in(s.offered, presence)
	if err != nil {
		return err
	}
	leave, err := s.suite().Admit(ctx, admitted)
	if err != nil {
		return err
	}
	defer leave()
	for range session.MaxAsks {
		if err = s.collect(ctx, presence); !errors.Is(err, store.ErrTooLate) {
			break
		}
	}
	return err
}

func (s *visit) offer(ctx context.Context) error {
	s.conn.patience = helloTimeout
	hello, err := session.Receive[session.Hello](ctx, s.conn)
	if err != nil {
		return err
	}
	if s.device = s.Device.Current(); s.device == nil {
		return session.Refuse(session.NotReady, errNotEnrolled)
	}
	if s.device.Revoked {
		return session.Refuse(session.NotReady, errors.New("the provider has revoked this device"))
	}
	open, err := s.Cycles.Current()
	if err != nil {
		return err
	}
	if !s.device.Owns(open.Card) {
		return session.Refuse(session.NotReady, errNotEnrolled)
	}
	opening := session.Opening{GuestNonce: hello.Nonce, Card: open.Card.Signed.Digest(), Cycle: open.ID}
	rand.Read(opening.VenueNonce[:])
	signed := wire.Sign(s.device.Signing, opening)
	s.id, s.offered = signed.Digest(), open
	return s.conn.Send(ctx, wire.Pack(session.Offer{Card: open.Card.Signed, Opening: signed}))
}

// spoter times the guest. Between the two readings of the clock there is nothing
// but one write and one read.
func (s *visit) spoter(ctx context.Context) (spoter.Presence, error) {
	s.conn.patience = readingTimeout
	commit, err := session.Receive[session.Commit](ctx, s.conn)
	if err != nil {
		return spoter.Presence{}, err
	}
	if !s.Time.Accepts(commit.Day) {
		return spoter.Presence{}, session.Refuse(session.WrongDay, fmt.Errorf("it is not %s here: check this device's clock", commit.Day))
	}
	verifier, err := spoter.NewVerifier(spoter.Commitments(commit), s.device.Venue, s.id, s.Limit)
	if err != nil {
		return spoter.Presence{}, session.Refuse(session.Malformed, err)
	}
	s.conn.patience = roundTimeout
	for challenge, more := verifier.Next(s.Time.Now()); more; challenge, more = verifier.Next(s.Time.Now()) {
		frame := wire.Pack(session.Challenge(challenge))
		sent := s.Clock.Now()
		if err := s.conn.Send(ctx, frame); err != nil {
			return spoter.Presence{}, err
		}
		reply, err := s.conn.read(ctx)
		elapsed := s.Clock.Now().Sub(sent)
		if err == nil {
			err = notRefusal(reply)
		}
		if err != nil {
			return spoter.Presence{}, err
		}
		answer, err := session.Parse[session.Answer](reply)
		if err != nil {
			return spoter.Presence{}, err
		}
		verifier.Record(answer.Z, elapsed)
	}
	presence, err := verifier.Finish()
	switch {
	case errors.Is(err, spoter.ErrTooSlow):
		return presence, session.Refuse(session.TooSlow, fmt.Errorf("no answer came within %v", s.Limit))
	case err != nil:
		return presence, session.Refuse(session.BadProof, err)
	}
	return presence, nil
}

func (s *visit) suite() suite.Suite { return s.Suites.For(s.offered.Card.Terms) }

// in returns the visit that a suite sees, if the guest may join the cycle.
func (s *visit) in(open cycles.Open, presence spoter.Presence) (suite.Visit, error) {
	issuer, err := open.Card.IssuerOn(presence.Day())
	if err != nil {
		return suite.Visit{}, session.Refuse(session.WrongDay, err)
	}
	// A guest who was counted in this very cycle goes on, to get the receipt again.
	spent, err := s.Store.SpentElsewhere(presence.Day(), presence.Tag(), open.ID)
	if spent {
		err = store.ErrDaySpent
	}
	return suite.Visit{Conn: s.conn, Session: s.id, Cycle: open, Presence: presence, Issuer: issuer, Keys: s.device.Keys}, err
}

// collect asks for a submission to the open cycle, and sends the receipt once it
// is on disk.
func (s *visit) collect(ctx context.Context, presence spoter.Presence) error {
	turn, err := s.Cycles.Ask()
	if err != nil {
		return err
	}
	defer turn.Release()
	asked, err := s.in(turn.Open, presence)
	if err != nil {
		return err
	}
	terms := turn.Card.Terms
	ask := wire.Sign(s.device.Signing, session.Turn{Session: s.id, Terms: terms.ID(), Cycle: turn.ID})
	if err := s.conn.Send(ctx, wire.Pack(session.Ask{Turn: ask})); err != nil {
		return err
	}
	if terms.ID() != s.offered.Card.Terms.ID() {
		return nil // The Ask has told the guest, who has not agreed to these terms.
	}
	entry, err := s.suite().Collect(ctx, asked)
	if err != nil {
		return err
	}
	err = turn.Count(presence, entry)
	repeat := errors.Is(err, store.ErrRepeat)
	if !repeat && !errors.Is(err, store.ErrDaySpent) && !errors.Is(err, store.ErrTooLate) {
		s.Stored(err)
	}
	if s.counted = err == nil || repeat; !s.counted {
		return err
	}
	receipt := wire.Sign(s.device.Signing, session.Receipt{Venue: terms.Venue, Cycle: turn.ID, Tag: entry.Tag})
	return s.conn.Send(ctx, wire.Pack(session.Done{Receipt: receipt, Repeat: repeat}))
}
