package guest

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

const greetTimeout = 20 * time.Second

// Look asks the venue what it wants to know, and hangs up. So no
// deadline runs while a person reads, and the venue cannot tell a guest who
// declines from one who is already counted, for whom Look returns
// ErrAlreadyCounted. If the venue has a perk, the request comes with that error too.
func (g *Guest) Look(ctx context.Context, address string) (Request, error) {
	m, err := g.meet(ctx, address, nil)
	if err != nil {
		return Request{}, err
	}
	g.leave(m)
	r := m.request()
	if m.counted != nil && r.Card == nil {
		return Request{}, m.counted
	}
	if c := m.offer.Card; session.Brief(c.Terms.Terms) {
		r.held = &heldCard{address, c.Signed, g.options.Now().Round(0)}
	}
	return r, m.counted
}

// A heldCard need not be sent again by the address that it came from. It is never stored,
// and is named only within heldFor, so it tells a venue nothing of earlier visits.
type heldCard struct {
	address string
	card    card.Signed
	read    time.Time // by the wall clock, which runs while a phone sleeps
}

// heldFor is short because hotspots share a default address, which may soon be another venue's.
const heldFor = 2 * time.Minute

// A meeting is a session whose offer is genuine and acceptable. The guest has
// shown nothing yet.
type meeting struct {
	conn    venueConn
	offer   session.VerifiedOffer
	state   state
	account account
	day     pass.Day
	// counted is ErrAlreadyCounted if the guest's receipts cover the day or the cycle.
	counted error
	// perkNews says that state has learnt something from the card, which is not stored yet.
	perkNews bool
	// pass, and the stamp of its day tag, are set by prove. A look needs neither.
	pass  *pass.Pass
	stamp submission.Stamp
}

// meet is reach for a guest who may send a ballot.
func (g *Guest) meet(ctx context.Context, address string, held *card.Signed) (*meeting, error) {
	m, err := g.reach(ctx, address, held)
	if err != nil {
		return nil, err
	}
	if err := m.withinLimits(); err != nil {
		g.leave(m)
		return nil, err
	}
	return m, nil
}

func (g *Guest) reach(ctx context.Context, address string, held *card.Signed) (_ *meeting, err error) {
	m, now := new(meeting), g.options.Now()
	var a account
	if m.state, a, err = g.loadAccount(); err != nil {
		return nil, err
	}
	// Whether the provider is called must not depend on the offer, which it wrote.
	a, renewal := g.withPass(ctx, a, pass.MonthOf(now))
	if _, west := a.grant(pass.LatestDayStart.DayOf(now).Month()); renewal != nil && !west {
		return nil, renewal
	}

	m.account = a
	ctx, cancel := context.WithTimeout(ctx, greetTimeout)
	defer cancel()
	err = g.greet(ctx, m, address, held)
	if held != nil && errors.Is(err, session.Malformed) {
		// The venue has gone back to terms of version 1, which know no Recall.
		err = g.greet(ctx, m, address, nil)
	}
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			m.conn.Close()
		}
	}()
	terms := m.offer.Card.Terms
	m.day = terms.DayStart.DayOf(now)
	grant, err := a.grantFor(m.day.Month())
	if err != nil {
		return nil, cmp.Or(renewal, err)
	}
	m.counted = m.state.counted(terms.Venue, m.offer.Cycle, m.day)
	if err := m.acceptable(grant.Key); err != nil {
		return nil, err
	}
	m.perkNews = m.state.Wallet.learn(m.offer.Card, m.day)
	return m, nil
}

// greet gives m a connection and a genuine offer, or leaves nothing open.
func (g *Guest) greet(ctx context.Context, m *meeting, address string, held *card.Signed) (err error) {
	if m.conn, err = g.dialVenue(ctx, address); err != nil {
		return err
	}
	var hello session.Hello
	rand.Read(hello.Nonce[:])
	offer, err := askOffer(ctx, m.conn, hello, held)
	if err == nil {
		if m.offer, err = offer.Verify(hello, m.account.anchor.Signing); err != nil {
			err = fmt.Errorf("%w: %w", ErrNotGenuine, err)
		}
	}
	if err != nil {
		m.conn.Close()
	}
	return err
}

// askOffer names the card that is held, if any, and puts it into an offer that lacks it.
func askOffer(ctx context.Context, conn wire.Conn, hello session.Hello, held *card.Signed) (session.Offer, error) {
	if held == nil {
		return exchange[session.Offer](ctx, conn, hello)
	}
	frame, err := exchangeFrame(ctx, conn, session.Recall{Nonce: hello.Nonce, Card: held.Digest()})
	if err != nil {
		return session.Offer{}, err
	}
	if frame.Kind != session.KindShortOffer {
		return wire.Unpack[session.Offer](frame)
	}
	short, err := wire.Unpack[session.ShortOffer](frame)
	return session.Offer{Card: *held, Opening: short.Opening}, err
}

func (m *meeting) acceptable(held pass.IssuerKey) error {
	terms := m.offer.Card.Terms
	issuer, err := m.offer.Card.IssuerOn(m.day)
	if err != nil {
		return err
	}
	// A key of this guest's own would mark every showing made under it.
	if issuer != held {
		return fmt.Errorf("%w: its card names another issuer key than that of this guest's pass", ErrNotGenuine)
	}
	// A venue with two cards could stretch one day over two visits, and get the same day
	// tag and the same blinded card at both.
	if d := m.state.Wallet.day(terms.Venue, m.day); d != nil && d.Start != terms.DayStart {
		return because(ErrAlreadyCounted, "this venue has moved the start of its day since your last visit: come back tomorrow")
	}
	return nil
}

func (m *meeting) withinLimits() error {
	terms := m.offer.Card.Terms
	if terms.K < m.state.minK() {
		return fmt.Errorf("%w: it opens groups of %d, and this guest's minimum is %d", ErrSmallGroup, terms.K, m.state.minK())
	}
	return m.state.accepts(terms.Level)
}

// request describes the offer, in the light of what the guest's device remembers.
func (m *meeting) request() Request {
	c := m.offer.Card
	terms := c.Terms
	asks := c.Asks()
	r := newRequest(m.state, terms.Schema, terms.Level, terms.Venue, c.Place)
	r.Name, r.K, r.Suite = c.Name, terms.K, terms.Suite
	r.terms, r.misfitFails = wire.Hash("guest/consent", asks[:], c.Device[:]), terms.Version == card.TermsVersion
	r.Known, r.NewKeys = m.state.recognise(terms.Venue, c.Device)
	for i, q := range r.Questions {
		if q.Kind == schema.Visits {
			recent, ever := m.state.earlierVisits(terms.Venue, m.day)
			r.Questions[i].Answer = q.Buckets[schema.VisitBucket(recent, ever || r.Known)]
		}
	}
	r.Card, r.noPunch = m.state.cardAt(c, m.day), m.noPunch()
	r.PunchDue = r.noPunch == nil
	return r.For(m.state.Profile)
}
