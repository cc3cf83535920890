// Package opener is the provider's side of PubStats. It helps to decrypt only a
// sum that it made itself, of at least k different guests, and one sum a cycle.
package opener

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/keys"
	"github.com/spotr-project/spotr/provision/internal/refusal"
	"github.com/spotr-project/spotr/provision/internal/registry"
	"github.com/spotr-project/spotr/provision/internal/store"
)

var (
	errAbandoned    = refusal.New(api.Conflict, "the cycle was abandoned")
	errForeignTerms = refusal.New(api.Forbidden, "the cycle's terms were never given to this device")
)

// An Opener is safe for concurrent use.
type Opener struct {
	keys  *keys.Keys
	store *store.Store
	now   func() time.Time
	// verifying has a slot per processor, and one is held while a batch is checked.
	verifying chan struct{}
}

// New returns an Opener.
func New(k *keys.Keys, s *store.Store, now func() time.Time) *Opener {
	return &Opener{keys: k, store: s, now: now, verifying: make(chan struct{}, runtime.GOMAXPROCS(0))}
}

// Open answers a cycle's first valid batch, always with the same bytes, and
// refuses every other. Of the batch it keeps a digest alone.
func (o *Opener) Open(ctx context.Context, caller registry.Caller, request api.OpenRequest) (api.OpenResponse, error) {
	ref := request.Ref
	if err := caller.Owns(ref.Venue); err != nil {
		return api.OpenResponse{}, err
	}
	terms, err := o.store.Terms(ctx, caller.ID(), ref.Terms)
	if errors.Is(err, store.ErrNotFound) {
		err = errForeignTerms
	}
	if err != nil {
		return api.OpenResponse{}, err
	}

	digest := wire.Hash("provider/batch", ref.Terms[:], wire.Encode(request.Batch))
	cycle, err := o.store.Cycle(ctx, ref.Venue, ref.Cycle)
	if errors.Is(err, store.ErrNotFound) {
		cycle, err = o.openFirst(ctx, caller, terms, request, digest)
	}
	switch {
	case errors.Is(err, store.ErrStampSpent):
		return api.OpenResponse{}, refusal.New(api.Conflict, "a guest's check-in of one day is in this batch and in another")
	case err != nil:
		return api.OpenResponse{}, err
	case cycle.State == store.Abandoned:
		return api.OpenResponse{}, errAbandoned
	case cycle.Batch != digest:
		return api.OpenResponse{}, refusal.New(api.Conflict, "the cycle was opened with another batch")
	}
	return cycle.Answer, nil
}

// openFirst returns the stored cycle, which is another batch's if that won a race.
func (o *Opener) openFirst(ctx context.Context, caller registry.Caller, terms card.Terms, request api.OpenRequest, digest wire.Digest) (store.Cycle, error) {
	sum, err := o.sum(ctx, terms, request)
	if err != nil {
		return store.Cycle{}, err
	}
	tally := record.Tally{
		Terms: request.Ref.Terms, Cycle: request.Ref.Cycle,
		Guests: len(request.Batch), Opened: pass.DayOf(o.now()), Counters: sum.Bytes(),
	}
	signed := wire.Sign(o.keys.Signing, tally)
	share := o.keys.Tally(terms.Venue, terms.VenueHalf).Share(sum, signed.Digest())
	// A device that gave up waiting finds the answer ready when it asks again.
	return o.store.OpenCycle(context.WithoutCancel(ctx), store.Opening{
		Venue: terms.Venue, Device: caller.ID(), Tally: tally, Batch: digest,
		Answer: api.OpenResponse{Tally: signed, Share: share}, Ballots: request.Batch, Oldest: o.oldest(),
	})
}

func (o *Opener) sum(ctx context.Context, terms card.Terms, request api.OpenRequest) (sealed.Sum, error) {
	verified, err := terms.Verify()
	if err != nil {
		return sealed.Sum{}, fmt.Errorf("stored terms: %w", err)
	}
	if err := verified.CheckGroup(len(request.Batch)); err != nil {
		return sealed.Sum{}, refusal.Invalid(err)
	}
	select {
	case o.verifying <- struct{}{}:
		defer func() { <-o.verifying }()
	case <-ctx.Done():
		return sealed.Sum{}, ctx.Err()
	}
	sum, err := submission.InCycle(verified, request.Ref.Cycle).Sum(request.Batch, o.issuerKey)
	if err != nil && !errors.Is(err, api.Conflict) {
		err = refusal.Invalid(err)
	}
	return sum, err
}

// passMonths is how far back a batch's passes may go, and so how long stamps are
// kept. A cycle may wait long to fill or to be sent.
const passMonths = 24

func (o *Opener) oldest() pass.Month { return pass.MonthOf(o.now()) - passMonths }

func (o *Opener) issuerKey(month pass.Month) (pass.IssuerKey, error) {
	if month > pass.MonthOf(o.now())+1 {
		return pass.IssuerKey{}, fmt.Errorf("no pass has been issued for %s", month)
	}
	if month < o.oldest() {
		return pass.IssuerKey{}, refusal.New(api.Conflict, "the cycle holds a pass of %s, more than %d months ago", month, passMonths)
	}
	return o.keys.Issuer(month).Key(), nil
}
