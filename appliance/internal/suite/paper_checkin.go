package suite

import (
	"context"

	"github.com/spotr-project/spotr/appliance/internal/store"
	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/paper"
	"github.com/spotr-project/spotr/appliance/protocol/paper/zkctr"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// Collect implements Suite. It is the paper's CheckIn, with the fetching of the
// guest's share that the paper puts at the end of Spoter.
func (p *Paper) Collect(ctx context.Context, v Visit) (store.Entry, error) {
	now, err := askProvider(ctx, p.Provider.TrustedTime)
	if err != nil {
		return store.Entry{}, err
	}
	chain, cycle, err := p.setUp(ctx, v.Cycle.Card.Terms, v.Cycle.ID)
	if err != nil {
		return store.Entry{}, err
	}
	inbox, err := chain.NewInbox(v.Keys.Signing, now.UnixMilli())
	if err != nil {
		return store.Entry{}, err
	}
	challenge := zkctr.NewChallenge()
	offered := session.Chain{Key: chain.Signed, Counters: cycle.Counters, Token: inbox.Token, Pledge: challenge.Pledge()}
	claim, err := exchange[session.Claim](ctx, v.Conn, offered)
	if err != nil {
		return store.Entry{}, err
	}

	// The showing is checked against the token that this session was given.
	request := claim.Request
	request.Token = offered.Token
	tag := request.Showing.Tag
	err = p.Workers.Do(ctx, v.Host, func() error {
		if err := v.CheckLink(tag, claim.Link, session.LinkContext(v.Session, request.Showing)); err != nil {
			return err
		}
		return v.checkPass(request.Showing, pass.CycleScope(chain.Terms.Venue, v.Cycle.ID), request.Header())
	})
	if err != nil {
		return store.Entry{}, err
	}
	if held, err := p.Store.Holds(v.Cycle.ID, tag); held || err != nil {
		return store.Entry{Tag: tag}, err // The store will call it a repeat.
	}

	granted, err := askProvider(ctx, func(ctx context.Context) (api.ShareResponse, error) {
		return api.Share.Call(ctx, p.Provider, api.ShareRequest{Ref: cycle.Ref, Request: request})
	})
	if err != nil {
		return store.Entry{}, err
	}
	update, err := exchange[session.Update](ctx, v.Conn, session.Grant{Sealed: granted.Sealed})
	if err != nil {
		return store.Entry{}, err
	}
	if err := v.CheckLink(tag, update.Link, update.Context(v.Session)); err != nil {
		return store.Entry{}, err
	}
	share, err := inbox.Open(update.SealedShare)
	if err == nil {
		_, err = chain.CheckShare(share, tag)
	}
	if err != nil {
		return store.Entry{}, session.Refuse(session.BadProof, err)
	}
	if err := p.zkctr(ctx, v, chain, cycle.Counters, update, challenge); err != nil {
		return store.Entry{}, err
	}
	return store.Entry{Tag: tag, Data: wire.Encode(share), Fold: replace(cycle.Counters, update.Counters)}, nil
}

// zkctr reveals the challenge, now that the guest is committed, and checks the
// responses.
func (p *Paper) zkctr(ctx context.Context, v Visit, chain *paper.Chain, before []byte, update session.Update, challenge zkctr.Challenge) (err error) {
	statement := zkctr.Statement{Layout: chain.Layout}
	if statement.Before, err = chain.Decode(before); err != nil {
		return err
	}
	if statement.After, err = chain.Decode(update.Counters); err != nil {
		return session.Refuse(session.BadProof, err)
	}
	proof, err := exchange[session.Proof](ctx, v.Conn, session.Reveal(challenge))
	if err != nil {
		return err
	}
	return p.Workers.Do(ctx, v.Host, func() error {
		if err := statement.Verify(chain.Terms.Paper.Rounds, update.Commitments, challenge, proof.Responses); err != nil {
			return session.Refuse(session.BadProof, err)
		}
		return nil
	})
}
