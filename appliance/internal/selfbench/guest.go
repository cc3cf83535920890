package selfbench

import (
	"context"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/spoter"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A guest is a checkin.Conn that works out each reply inside Send, so that its
// time can be told from the venue's.
type guest struct {
	card    *card.Verified
	pass    *pass.Pass
	account *spent

	session wire.Digest
	prover  *spoter.Prover
	reply   []byte
	err     error
}

func (v *venue) newGuest(account *spent) (*guest, error) {
	holder := pass.NewHolder(newSeed())
	grant, err := v.issuer.Issue(holder.Commit(), pass.NewEntropy())
	if err != nil {
		return nil, err
	}
	g := &guest{card: v.card, account: account, reply: wire.Pack(session.Hello{Nonce: newSeed()})}
	g.pass, err = holder.Accept(grant)
	return g, err
}

func (*guest) SetMaxFrame(int64) {}

func (g *guest) Receive(context.Context) ([]byte, error) { return g.reply, nil }

func (g *guest) Send(_ context.Context, data []byte) error {
	g.account.during(func() { g.reply, g.err = g.answer(data) })
	return g.err
}

func (g *guest) answer(data []byte) ([]byte, error) {
	frame, err := session.ParseFrame(data)
	if err != nil {
		return nil, err
	}
	switch frame.Kind {
	case session.KindOffer:
		offer, err := wire.Unpack[session.Offer](frame)
		g.session = offer.Opening.Digest()
		newProver := spoter.NewProver
		if session.Brief(g.card.Terms.Terms) {
			newProver = spoter.NewLazyProver
		}
		g.prover = newProver(g.pass, g.card.Terms.Venue, day, g.session)
		return wire.Pack(session.Commit(g.prover.Commitments())), err
	case session.KindChallenge:
		challenge, err := wire.Unpack[session.Challenge](frame)
		if err != nil {
			return nil, err
		}
		z, err := g.prover.Answer(spoter.Challenge(challenge))
		return wire.Pack(session.Answer{Z: z}), err
	case session.KindMore:
		points, err := g.prover.More()
		return wire.Pack(session.Recommit{Points: points}), err
	case session.KindAsk:
		return g.submit(frame)
	default:
		_, err := wire.Unpack[session.Done](frame)
		return nil, err
	}
}

func (g *guest) submit(frame wire.Frame) ([]byte, error) {
	ask, err := wire.Unpack[session.Ask](frame)
	if err != nil {
		return nil, err
	}
	turn, err := ask.Turn.Open(g.card.Device)
	if err != nil {
		return nil, err
	}
	group := submission.InCycle(g.card.Terms, turn.Cycle)
	made, err := group.Make(g.pass, submission.StampOf(g.prover.Commitments().Tag), make([]int, questions))
	if err != nil {
		return nil, err
	}
	link := g.pass.Link(pass.DayScope(g.card.Terms.Venue, day), group.Scope, session.LinkContext(g.session, made.Showing))
	return wire.Pack(session.Submit{Submission: made, Link: link}), nil
}
