package checkin

import (
	"context"
	"crypto/rand"
	"errors"

	"github.com/spotr-project/spotr/appliance/internal/checkin/fair"
	"github.com/spotr-project/spotr/appliance/internal/cycles"
	"github.com/spotr-project/spotr/appliance/internal/identity"
	"github.com/spotr-project/spotr/appliance/internal/store"
	"github.com/spotr-project/spotr/appliance/internal/suite"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/spoter"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

var errNotEnrolled = errors.New("the device has not been set up with its provider yet")

// A visit is one session.
type visit struct {
	*Venue
	conn *pacedConn
	host fair.Host
	seat *fair.Seat

	// Set by offer.
	device  *identity.Enrolment
	id      wire.Digest
	offered cycles.Open
	punches bool

	// attending is set if Spoter began with Attend.
	attending bool
	// served is set once the guest is counted or has had the punch. If counted, it was
	// in this cycle and under this tag.
	served   bool
	joined   suite.Visit
	cycleTag pass.Tag
}

func (s *visit) run(ctx context.Context) error {
	if err := s.offer(ctx); err != nil {
		return err
	}
	presence, err := s.spoter(ctx)
	if err != nil {
		return err
	}
	s.seat.Favour(headStart)
	s.conn.conn.SetMaxFrame(session.MaxFrame)
	s.conn.patience = submitTimeout
	if s.attending {
		return s.attend(ctx, presence)
	}
	return s.checkIn(ctx, presence)
}

func (s *visit) checkIn(ctx context.Context, presence spoter.Presence) error {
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
	first, err := s.conn.Receive(ctx)
	if err != nil {
		return err
	}
	hello, notHello := suite.Parse[session.Hello](first)
	recall, notRecall := suite.Parse[session.Recall](first)
	if notRecall == nil {
		hello.Nonce = recall.Nonce
	} else if notHello != nil {
		return notHello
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
	if notHello != nil && !session.Brief(open.Card.Terms.Terms) {
		return notHello // as the first release answers a Recall
	}
	opening := session.Opening{GuestNonce: hello.Nonce, Card: open.Card.Signed.Digest(), Cycle: open.ID, Punches: s.punchesNow(open.Card)}
	rand.Read(opening.VenueNonce[:])
	signed := wire.Sign(s.device.Signing, opening)
	s.id, s.offered, s.punches = signed.Digest(), open, opening.Punches
	if recall.Card == opening.Card {
		return s.conn.Send(ctx, wire.Pack(session.ShortOffer{Opening: signed}))
	}
	return s.conn.Send(ctx, wire.Pack(session.Offer{Card: open.Card.Signed, Opening: signed}))
}

func (s *visit) suite() suite.Suite { return s.Suites.For(s.offered.Card.Terms) }

// at returns the visit that a suite sees.
func (s *visit) at(open cycles.Open, presence spoter.Presence) (suite.Visit, error) {
	issuer, err := open.Card.IssuerOn(presence.Day())
	if err != nil {
		return suite.Visit{}, session.Refuse(session.WrongDay, err)
	}
	return suite.Visit{
		Conn: s.conn, Host: s.host, Seat: s.seat, Session: s.id,
		Cycle: open, Presence: presence, Issuer: issuer, Keys: s.device.Keys,
	}, nil
}

// in is at, if the guest may join the cycle.
func (s *visit) in(open cycles.Open, presence spoter.Presence) (suite.Visit, error) {
	here, err := s.at(open, presence)
	if err != nil {
		return here, err
	}
	// A guest who was counted in this very cycle goes on, to get the receipt again.
	spent, err := s.Store.SpentElsewhere(presence.Day(), presence.Tag(), open.ID)
	if spent {
		err = store.ErrDaySpent
	}
	return here, err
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
	sameTerms := terms.ID() == s.offered.Card.Terms.ID()
	if sameTerms && turn.Card.Asks() != s.offered.Card.Asks() {
		// An Ask names the terms alone, so the guest would answer for the old place.
		return session.Refuse(session.Busy, errors.New("the venue's place has just been changed: try again"))
	}
	ask := wire.Sign(s.device.Signing, session.Turn{Session: s.id, Terms: terms.ID(), Cycle: turn.ID, Stamp: submission.StampOf(presence.Tag())})
	if err := s.conn.Send(ctx, wire.Pack(session.Ask{Turn: ask})); err != nil {
		return err
	}
	if !sameTerms {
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
	if s.served = err == nil || repeat; !s.served {
		return err
	}
	s.joined, s.cycleTag = asked, entry.Tag
	receipt := wire.Sign(s.device.Signing, session.Receipt{Venue: terms.Venue, Cycle: turn.ID, Tag: entry.Tag})
	return s.conn.Send(ctx, wire.Pack(session.Done{Receipt: receipt, Repeat: repeat}))
}
