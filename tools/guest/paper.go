package guest

import (
	"context"
	"fmt"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/paper"
	"github.com/spotr-project/spotr/appliance/protocol/paper/zkctr"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// paperSuite is the guest's side of the paper's own construction.
type paperSuite struct {
	*meeting
	choices []int
}

// admit joins the queue for the chain, and waits.
func (m paperSuite) admit(ctx context.Context, frame wire.Frame) (wire.Frame, error) {
	if _, err := wire.Unpack[session.Queue](frame); err != nil {
		return wire.Frame{}, err
	}
	terms := m.offer.Card.Terms
	m.conn.SetMaxFrame(session.MaxPaperFrame(terms.Terms))
	showing := m.pass.Show(pass.DayScope(terms.Venue, m.day), session.JoinHeader(m.offer.Session))
	return exchangeFrame(ctx, m.conn, session.Join{Showing: showing})
}

// submit fetches a share through the venue, and then adds to the chain.
func (m paperSuite) submit(ctx context.Context, cycle card.CycleID) (wire.Frame, error) {
	frame, err := receiveFrame(ctx, m.conn, nil)
	if err != nil {
		return wire.Frame{}, err
	}
	offered, err := wire.Unpack[session.Chain](frame)
	if err != nil {
		return wire.Frame{}, err
	}
	chain, err := paper.Verify(offered.Key, m.offer.Card.Terms, cycle, m.account.anchor.Signing)
	if err != nil {
		return wire.Frame{}, fmt.Errorf("%w: %w", ErrNotGenuine, err)
	}
	before, err := chain.Decode(offered.Counters)
	if err != nil {
		return wire.Frame{}, fmt.Errorf("%w: its counters: %w", ErrNotGenuine, err)
	}
	token, err := chain.VerifyToken(offered.Token, m.offer.Card.Device)
	if err != nil {
		return wire.Frame{}, fmt.Errorf("%w: %w", ErrNotGenuine, err)
	}

	claim, err := chain.Claim(m.pass, offered.Token)
	if err != nil {
		return wire.Frame{}, err
	}
	showing := claim.Request.Showing
	frame, err = exchangeFrame(ctx, m.conn, session.Claim{Request: claim.Request, Link: m.link(cycle, session.LinkContext(m.offer.Session, showing))})
	if err != nil || frame.Kind != session.KindGrant {
		return frame, err // The venue may have this guest already.
	}
	grant, err := wire.Unpack[session.Grant](frame)
	if err != nil {
		return wire.Frame{}, err
	}
	share, err := claim.Open(grant.Sealed)
	if err == nil {
		_, err = chain.CheckShare(share, showing.Tag)
	}
	if err != nil {
		return wire.Frame{}, fmt.Errorf("%w: %w", ErrNotGenuine, err)
	}
	sealed, err := token.Seal(share)
	if err != nil {
		return wire.Frame{}, fmt.Errorf("%w: its token's key: %w", ErrNotGenuine, err)
	}
	return m.update(ctx, chain, before, offered.Pledge, sealed)
}

// update sends the next counter set, and proves it with ZK-CTR.
func (m paperSuite) update(ctx context.Context, chain *paper.Chain, before zkctr.Set, pledge wire.Digest, sealedShare []byte) (wire.Frame, error) {
	after, witness, err := chain.Increment(before, m.choices)
	if err != nil {
		return wire.Frame{}, err
	}
	statement := zkctr.Statement{Layout: chain.Layout, Before: before, After: after}
	prover, err := zkctr.NewProver(statement, witness, chain.Terms.Paper.Rounds, pledge)
	if err != nil {
		return wire.Frame{}, err
	}
	update := session.Update{SealedShare: sealedShare, Counters: chain.Encode(after), Commitments: prover.Commitments()}
	update.Link = m.link(chain.Cycle, update.Context(m.offer.Session))
	reveal, err := exchange[session.Reveal](ctx, m.conn, update)
	if err != nil {
		return wire.Frame{}, err
	}
	responses, err := prover.Respond(zkctr.Challenge(reveal))
	if err != nil {
		return wire.Frame{}, fmt.Errorf("%w: %w", ErrNotGenuine, err)
	}
	return exchangeFrame(ctx, m.conn, session.Proof{Responses: responses})
}
