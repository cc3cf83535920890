package suite

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/store"
	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/paper"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

const (
	// A lease is baseLease, plus the time to send the proof at slowestGuest bytes a
	// second: 7 s with the default terms. Waiting for the provider does not count.
	baseLease    = 5 * time.Second
	slowestGuest = 200 << 10
	// providerPatience bounds each request that a guest is waiting for.
	providerPatience = 10 * time.Second
)

// Paper is the paper's own suite. It needs the provider at every check-in.
type Paper struct {
	Env
	queue *queue
}

func newPaper(env Env) *Paper { return &Paper{Env: env, queue: newQueue()} }

// Admit implements Suite. The chain takes one guest at a time.
func (p *Paper) Admit(ctx context.Context, v Visit) (leave func(), err error) {
	join, err := exchange[session.Join](ctx, v.Conn, session.Queue{})
	if err != nil {
		return nil, err
	}
	err = p.Workers.Do(ctx, v.Host, func() error { return v.CheckDayPass(join.Showing, session.JoinHeader(v.Session)) })
	if err != nil {
		return nil, err
	}
	v.Seat.Keep() // The queue is slow, and gives a pass one place.
	if leave, err = p.queue.wait(ctx, v.Presence.Tag()); err != nil {
		return nil, err
	}
	size := session.MaxPaperFrame(v.Cycle.Card.Terms.Terms)
	v.Conn.Lease(baseLease+time.Duration(size/slowestGuest)*time.Second, size)
	return leave, nil
}

// setUp is Setup. It returns the cycle's key and latest counter set, fetching the
// one and making the other for the cycle's first guest.
func (p *Paper) setUp(ctx context.Context, terms *card.VerifiedTerms, id card.CycleID) (*paper.Chain, store.Cycle, error) {
	c, err := p.Store.Cycle(id)
	if err != nil {
		return nil, c, err
	}
	if len(c.Setup) > 0 {
		chain, err := p.chainOf(c, terms)
		return chain, c, err
	}
	key, err := askProvider(ctx, func(ctx context.Context) (wire.Signed[paper.CycleKey], error) {
		return api.Setup.Call(ctx, p.Provider, c.Ref)
	})
	if err != nil {
		return nil, c, err
	}
	chain, err := paper.Verify(key, terms, id, p.ProviderKey)
	if err != nil {
		return nil, c, err
	}
	c.Setup, c.Counters = wire.Encode(key), chain.Encode(chain.Initial())
	return chain, c, p.Store.SetUp(id, c.Setup, c.Counters)
}

func (p *Paper) chainOf(c store.Cycle, terms *card.VerifiedTerms) (*paper.Chain, error) {
	key, err := wire.Decode[wire.Signed[paper.CycleKey]](c.Setup)
	if err != nil {
		return nil, fmt.Errorf("the stored cycle key cannot be read: %s", err.Error())
	}
	return paper.Verify(key, terms, c.Ref.Cycle, p.ProviderKey)
}

// askProvider makes a request while a guest waits, and words any failure for
// that guest.
func askProvider[T any](ctx context.Context, request func(context.Context) (T, error)) (T, error) {
	ctx, cancel := context.WithTimeout(ctx, providerPatience)
	defer cancel()
	answer, err := request(ctx)
	var refused *api.Error
	switch {
	case errors.As(err, &refused) && refused.Code != api.Unavailable:
		err = session.Refuse(session.NotReady, refused)
	case err != nil:
		err = session.Refuse(session.NoProvider, errors.New("it cannot reach the provider, which this suite needs; nothing was spent, so try again later"))
	}
	return answer, err
}

// Open implements Suite. It is PubStats: k shares give the key.
func (p *Paper) Open(ctx context.Context, f Frozen) (*record.Verified, error) {
	chain, err := p.chainOf(f.Cycle, f.Terms)
	if err != nil {
		return nil, err
	}
	request := api.CloseRequest{Ref: f.Ref, Counters: f.Counters}
	var shares []paper.Share
	for _, entry := range f.Entries {
		var share paper.Share
		signed, err := wire.Decode[wire.Signed[paper.Share]](entry)
		if err == nil {
			share, err = signed.Open(p.ProviderKey)
		}
		if err != nil {
			return nil, fmt.Errorf("a stored share: %w", err)
		}
		shares, request.Tags = append(shares, share), append(request.Tags, share.Tag)
	}
	evidence, err := chain.PubStats(shares, f.Counters)
	if err != nil {
		return nil, err
	}
	tally, err := api.Close.Call(ctx, p.Provider, request)
	if err != nil {
		return nil, err
	}
	if err := f.checkTally(tally, p.ProviderKey); err != nil {
		return nil, err
	}
	return record.New(f.Terms.Terms, tally, wire.Encode(evidence), p.ProviderKey)
}

// replace is the Fold of a chain: the next counter set takes the place of the one
// that it was proved against, and of no other.
func replace(before, after []byte) func([]byte) ([]byte, error) {
	return func(stored []byte) ([]byte, error) {
		if !bytes.Equal(stored, before) {
			return nil, store.ErrTooLate
		}
		return after, nil
	}
}
