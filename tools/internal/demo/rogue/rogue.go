// Package rogue is a guest who follows no rules: it speaks the protocol one
// message at a time, so that the demo and the tests can mount cheats against a
// real daemon.
package rogue

import (
	"context"
	"crypto/rand"
	"net/http"

	"github.com/coder/websocket"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/https"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/socket"
	"github.com/spotr-project/spotr/appliance/protocol/spoter"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// Enroll spends an invite honestly, and returns this month's pass and the next.
func Enroll(ctx context.Context, invite trust.Invite, dial https.Dial) ([]*pass.Pass, error) {
	config, err := https.Config(invite.Anchor)
	if err != nil {
		return nil, err
	}
	provider := https.NewClient(invite.Provider, config, dial)
	defer provider.Close()
	code := trust.NewRecoveryCode()
	holder, key := pass.NewHolder(code.HolderSeed(invite.Anchor)), code.AccountKey(invite.Anchor)
	claim := wire.Sign(key, api.PassClaim{Commitment: holder.Commit(), Token: &invite.Token})
	response, err := api.Passes.Call(ctx, provider, api.PassRequest{Account: wire.PublicKeyOf(key), Claim: claim})
	passes := make([]*pass.Pass, len(response.Grants))
	for i := 0; err == nil && i < len(passes); i++ {
		passes[i], err = holder.Accept(response.Grants[i])
	}
	return passes, err
}

// A Session is a connection to a venue, with what the venue has said so far.
type Session struct {
	*socket.Conn
	Offer session.VerifiedOffer
	// Day is the day claimed to Spoter, and Cycle the one last asked for.
	Day   pass.Day
	Cycle card.CycleID

	provider trust.Anchor
	provers  map[pass.Tag]*spoter.Prover
}

// Connect opens a session and says nothing.
func Connect(ctx context.Context, address string, dial https.Dial) (*Session, error) {
	client := &http.Client{Transport: &http.Transport{DialContext: dial}}
	ws, _, err := websocket.Dial(ctx, "ws://"+address+session.CheckInPath, &websocket.DialOptions{HTTPClient: client}) //nolint:bodyclose // Dial closes it.
	if err != nil {
		return nil, err
	}
	return &Session{Conn: socket.New(ws, session.MaxFrame), provers: map[pass.Tag]*spoter.Prover{}}, nil
}

// Exchange sends any message, and expects a Reply.
func Exchange[Reply, M wire.Message](ctx context.Context, s *Session, m M) (reply Reply, err error) {
	if err := s.Send(ctx, wire.Pack(m)); err != nil {
		return reply, err
	}
	return session.Receive[Reply](ctx, s)
}

// Greet gets the venue's offer.
func (s *Session) Greet(ctx context.Context, provider trust.Anchor) error {
	s.provider = provider
	var hello session.Hello
	rand.Read(hello.Nonce[:])
	offer, err := Exchange[session.Offer](ctx, s, hello)
	if err == nil {
		s.Offer, err = offer.Verify(hello, provider.Signing)
	}
	return err
}

// Prover returns an honest prover for this session.
func (s *Session) Prover(p *pass.Pass, day pass.Day) *spoter.Prover {
	terms, newProver := s.Offer.Card.Terms, spoter.NewProver
	if session.Brief(terms.Terms) {
		newProver = spoter.NewLazyProver
	}
	prover := newProver(p, terms.Venue, day, s.Offer.Session)
	s.provers[prover.Commitments().Tag] = prover
	return prover
}

// Spoter sends the commitments, has answer reply to each challenge, and stops at
// the venue's Ask or Queue. The two need not belong together. Later commitments come
// from the session's latest Prover with the same tag.
func (s *Session) Spoter(ctx context.Context, c spoter.Commitments, answer func(spoter.Challenge) (spoter.Answer, error)) error {
	s.Day = c.Day
	for next := wire.Pack(session.Commit(c)); ; {
		if err := s.Send(ctx, next); err != nil {
			return err
		}
		frame, err := session.ReceiveFrame(ctx, s)
		if err != nil {
			return err
		}
		if frame.Kind == session.KindQueue {
			return nil
		}
		if prover := s.provers[c.Tag]; frame.Kind == session.KindMore && prover != nil {
			points, err := prover.More()
			if err != nil {
				return err
			}
			next = wire.Pack(session.Recommit{Points: points})
			continue
		}
		if frame.Kind != session.KindChallenge {
			return s.Asked(frame)
		}
		challenge, err := wire.Unpack[session.Challenge](frame)
		if err != nil {
			return err
		}
		z, err := answer(spoter.Challenge(challenge))
		if err != nil {
			return err
		}
		next = wire.Pack(session.Answer{Z: z})
	}
}

// Asked notes the cycle of an Ask.
func (s *Session) Asked(frame wire.Frame) error {
	ask, err := wire.Unpack[session.Ask](frame)
	if err != nil {
		return err
	}
	turn, err := ask.Turn.Open(s.Offer.Card.Device)
	s.Cycle = turn.Cycle
	return err
}

// Arrive greets the venue and passes Spoter honestly.
func (s *Session) Arrive(ctx context.Context, provider trust.Anchor, p *pass.Pass, day pass.Day) error {
	if err := s.Greet(ctx, provider); err != nil {
		return err
	}
	prover := s.Prover(p, day)
	return s.Spoter(ctx, prover.Commitments(), prover.Answer)
}

// Link ties a showing to this session's day tag, as far as p can.
func (s *Session) Link(p *pass.Pass, showing pass.Showing) pass.Link {
	return s.linkUnder(p, session.LinkContext(s.Offer.Session, showing))
}

func (s *Session) linkUnder(p *pass.Pass, context []byte) pass.Link {
	venue := s.Offer.Card.Terms.Venue
	return p.Link(pass.DayScope(venue, s.Day), pass.CycleScope(venue, s.Cycle), context)
}

// Group is the group of the cycle last asked for.
func (s *Session) Group() submission.Group { return submission.InCycle(s.Offer.Card.Terms, s.Cycle) }
