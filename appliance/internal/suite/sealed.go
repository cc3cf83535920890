package suite

import (
	"bytes"
	"context"
	"errors"

	"github.com/spotr-project/spotr/appliance/internal/store"
	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// Sealed is the default suite. It needs no provider while a guest is there.
type Sealed struct {
	Env
	folder folder
}

// Admit implements Suite. Any number of guests may submit at once.
func (*Sealed) Admit(context.Context, Visit) (leave func(), err error) { return func() {}, nil }

// Collect implements Suite.
func (s *Sealed) Collect(ctx context.Context, v Visit) (store.Entry, error) {
	submit, err := Receive[session.Submit](ctx, v.Conn)
	if err != nil {
		return store.Entry{}, err
	}
	var votes sealed.Sum
	err = s.Workers.Do(ctx, v.Host, func() (err error) {
		showing := submit.Submission.Showing
		if err := v.checkMonth(showing); err != nil {
			return err
		}
		if err := v.CheckLink(showing.Tag, submit.Link, session.LinkContext(v.Session, showing)); err != nil {
			return err
		}
		// A stamp that is another guest's would have the provider refuse the group.
		if submit.Submission.Stamp != submission.StampOf(v.Presence.Tag()) {
			return session.Refuse(session.BadProof, errors.New("the stamp is not that of the day tag"))
		}
		issuer := func(pass.Month) (pass.IssuerKey, error) { return v.Issuer, nil }
		votes, err = submission.InCycle(v.Cycle.Card.Terms, v.Cycle.ID).Sum([]submission.Submission{submit.Submission}, issuer)
		if err != nil {
			return session.Refuse(session.BadProof, err)
		}
		return nil
	})
	if err != nil {
		return store.Entry{}, err
	}
	fold := func(counters []byte) ([]byte, error) { return s.folder.fold(counters, votes) }
	return store.Entry{Tag: submit.Submission.Showing.Tag, Data: wire.Encode(submit.Submission), Fold: fold}, nil
}

// Open implements Suite. The venue's share is of its own counter set, never of a
// sum that the provider names: that could be one guest's ballot.
func (s *Sealed) Open(ctx context.Context, f Frozen) (*record.Verified, error) {
	response, err := api.Open.Call(ctx, withBatch{s.Provider, f.Entries}, api.OpenRequest{Ref: f.Ref})
	if err != nil {
		return nil, err
	}
	if err := f.checkTally(response.Tally, s.ProviderKey); err != nil {
		return nil, err
	}
	sum, err := sealed.ParseSum(f.Counters)
	if err != nil {
		return nil, err
	}
	shares := record.Shares{Venue: f.Keys.Tally.Share(sum, response.Tally.Digest()), Provider: response.Share}
	return record.New(f.Terms.Terms, response.Tally, wire.Encode(shares), s.ProviderKey)
}

// withBatch sends an api.OpenRequest whose batch is empty with entries in its place.
// Those are encoded submissions already, and may take 40 MB, so they are copied once
// instead of being decoded and encoded again.
type withBatch struct {
	api.Transport
	entries [][]byte
}

func (t withBatch) Post(ctx context.Context, path string, request []byte) (int, []byte, error) {
	// In CBOR a list starts with its length, under another major type. The request's
	// last byte is that of the empty batch.
	const list = 4 << 5
	length := wire.Encode(len(t.entries))
	length[0] |= list
	parts := append([][]byte{request[:len(request)-1], length}, t.entries...)
	return t.Transport.Post(ctx, path, bytes.Join(parts, nil))
}
