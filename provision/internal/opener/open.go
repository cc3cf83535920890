// Package opener is the provider's side of PubStats. It helps to decrypt only a
// sum that it made itself, of at least k different guests, and one sum a cycle.
package opener

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"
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

var errAbandoned = refusal.New(api.Conflict, "the cycle was abandoned")

// An Opener is safe for concurrent use.
type Opener struct {
	keys     *keys.Keys
	store    *store.Store
	registry *registry.Registry
	now      func() time.Time
	// verifying has a slot per processor, and one is held while a batch is checked.
	verifying chan struct{}
	openings  atomic.Uint64
}

// New returns an Opener.
func New(r *registry.Registry) *Opener {
	return &Opener{keys: r.Keys, store: r.Store, registry: r, now: r.Now, verifying: make(chan struct{}, runtime.GOMAXPROCS(0))}
}

// Openings counts the cycles that this Opener has opened. A batch sent twice at
// once may count twice.
func (o *Opener) Openings() uint64 { return o.openings.Load() }

// Open answers a cycle's first valid batch, always with the same bytes, and
// refuses every other. Of the batch it keeps a digest alone.
func (o *Opener) Open(ctx context.Context, caller registry.Caller, request api.OpenRequest) (api.OpenResponse, error) {
	ref := request.Ref
	given, err := o.registry.Terms(ctx, caller, ref, card.Sealed)
	if err != nil {
		return api.OpenResponse{}, err
	}
	terms := given.Terms
	digest := wire.Hash("provider/batch", ref.Terms[:], wire.Encode(request.Batch))
	return o.once(ctx, caller, ref, digest, func() (store.Opening, error) {
		sum, err := o.sum(ctx, terms, request)
		if err != nil {
			return store.Opening{}, err
		}
		// A pass tells only the month of a check-in, so a queue that waited offline always opens.
		if _, err := o.registry.Admit(ctx, caller, given, ref.Cycle, latestMonth(request.Batch)); err != nil {
			return store.Opening{}, err
		}
		opening := o.sign(terms, ref, len(request.Batch), sum.Bytes())
		opening.Answer.Share = o.keys.Tally(terms.Venue, terms.VenueHalf).Share(sum, opening.Answer.Tally.Digest())
		opening.Ballots = request.Batch
		return opening, nil
	})
}

// latestMonth returns the first day of the latest month that a batch has a pass for.
func latestMonth(batch []submission.Submission) pass.Day {
	var month pass.Month
	for _, s := range batch {
		month = max(month, s.Showing.Month)
	}
	return pass.DayOf(time.Date(int(month/12), time.Month(month%12+1), 1, 0, 0, 0, 0, time.UTC))
}

// once returns the stored answer to the batch with this digest, having first
// worked it out and stored it if the cycle is new. Another batch may win that race.
func (o *Opener) once(ctx context.Context, caller registry.Caller, ref api.CycleRef, digest wire.Digest, work func() (store.Opening, error)) (api.OpenResponse, error) {
	cycle, err := o.store.Cycle(ctx, ref.Venue, ref.Cycle)
	if errors.Is(err, store.ErrNotFound) {
		var opening store.Opening
		if opening, err = work(); err == nil {
			opening.Device, opening.Batch = caller.ID(), digest
			// A device that gave up waiting finds the answer ready when it asks again.
			cycle, err = o.store.OpenCycle(context.WithoutCancel(ctx), opening)
			if err == nil && cycle.Batch == digest {
				o.openings.Add(1)
			}
		}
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

func (o *Opener) sign(terms card.Terms, ref api.CycleRef, guests int, counters []byte) store.Opening {
	tally := record.Tally{Terms: ref.Terms, Cycle: ref.Cycle, Guests: guests, Opened: terms.DayStart.DayOf(o.now()), Counters: counters}
	return store.Opening{Venue: ref.Venue, Tally: tally, Answer: api.OpenResponse{Tally: wire.Sign(o.keys.Signing, tally)}, Oldest: o.oldest()}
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
