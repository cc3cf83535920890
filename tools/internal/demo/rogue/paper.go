package rogue

import (
	"context"

	"github.com/spotr-project/spotr/appliance/protocol/paper"
	"github.com/spotr-project/spotr/appliance/protocol/paper/zkctr"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A Turn is a session that holds the paper suite's chain.
type Turn struct {
	*Session
	Offered session.Chain
	Chain   *paper.Chain
	Token   paper.VerifiedToken
	Before  zkctr.Set
	// Share is set by TakeShare.
	Share wire.Signed[paper.Share]
}

// Join answers the venue's Queue with any pass, and waits for the chain.
func (s *Session) Join(ctx context.Context, p *pass.Pass) (_ *Turn, err error) {
	terms := s.Offer.Card.Terms
	s.SetMaxFrame(session.MaxPaperFrame(terms.Terms))
	showing := p.Show(pass.DayScope(terms.Venue, s.Day), session.JoinHeader(s.Offer.Session))
	if err := s.Send(ctx, wire.Pack(session.Join{Showing: showing})); err != nil {
		return nil, err
	}
	frame, err := session.ReceiveFrame(ctx, s)
	if err != nil {
		return nil, err
	}
	if err := s.Asked(frame); err != nil {
		return nil, err
	}
	t := &Turn{Session: s}
	if t.Offered, err = session.Receive[session.Chain](ctx, s); err != nil {
		return nil, err
	}
	if t.Chain, err = paper.Verify(t.Offered.Key, terms, s.Cycle, s.provider.Signing); err != nil {
		return nil, err
	}
	if t.Token, err = t.Chain.VerifyToken(t.Offered.Token, s.Offer.Card.Device); err != nil {
		return nil, err
	}
	t.Before, err = t.Chain.Decode(t.Offered.Counters)
	return t, err
}

// TakeShare claims a share for p.
func (t *Turn) TakeShare(ctx context.Context, p *pass.Pass) error {
	claim, err := t.Chain.Claim(p, t.Offered.Token)
	if err != nil {
		return err
	}
	grant, err := Exchange[session.Grant](ctx, t.Session, session.Claim{Request: claim.Request, Link: t.Link(p, claim.Request.Showing)})
	if err == nil {
		t.Share, err = claim.Open(grant.Sealed)
	}
	return err
}

// A Prover is zkctr.Prover, or anything that hopes to pass for one.
type Prover interface {
	Commitments() []wire.Digest
	Respond(zkctr.Challenge) ([]zkctr.Response, error)
}

// Update sends any counter set, and has prover answer for it.
func (t *Turn) Update(ctx context.Context, p *pass.Pass, counters []byte, prover Prover) error {
	sealed, err := t.Token.Seal(t.Share)
	if err != nil {
		return err
	}
	update := session.Update{SealedShare: sealed, Counters: counters, Commitments: prover.Commitments()}
	update.Link = t.linkUnder(p, update.Context(t.Offer.Session))
	reveal, err := Exchange[session.Reveal](ctx, t.Session, update)
	if err != nil {
		return err
	}
	responses, err := prover.Respond(zkctr.Challenge(reveal))
	if err == nil {
		_, err = Exchange[session.Done](ctx, t.Session, session.Proof{Responses: responses})
	}
	return err
}

// Vote gives the first bucket so many votes, and runs the honest prover on that.
// Unless votes is 1, it can answer only the rounds whose bit is 0.
func (t *Turn) Vote(ctx context.Context, p *pass.Pass, votes int) error {
	after, witness, err := t.Chain.Increment(t.Before, make([]int, len(t.Chain.Shape)))
	if err != nil {
		return err
	}
	for range votes - 1 {
		after[0] = t.Chain.Key.Add(after[0], 1)
	}
	statement := zkctr.Statement{Layout: t.Chain.Layout, Before: t.Before, After: after}
	prover, err := zkctr.NewProver(statement, witness, t.Chain.Terms.Paper.Rounds, t.Offered.Pledge)
	if err != nil {
		return err
	}
	return t.Update(ctx, p, t.Chain.Encode(after), prover)
}

func (s *Session) stuffChain(ctx context.Context, p *pass.Pass, votes int) error {
	t, err := s.Join(ctx, p)
	if err != nil {
		return err
	}
	if err := t.TakeShare(ctx, p); err != nil {
		return err
	}
	return t.Vote(ctx, p, votes)
}
