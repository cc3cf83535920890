package opener

import (
	"context"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/paper"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/refusal"
	"github.com/spotr-project/spotr/provision/internal/registry"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// Close ends a cycle of the paper suite, once, and forgets its key. The provider
// vouches that k different guests were given shares. It saw none of the chain, so
// the counter set is signed on the venue's word, if it has the terms' length.
func (o *Opener) Close(ctx context.Context, caller registry.Caller, request api.CloseRequest) (wire.Signed[record.Tally], error) {
	ref := request.Ref
	given, err := o.registry.Terms(ctx, caller, ref, card.Paper)
	if err != nil {
		return wire.Signed[record.Tally]{}, err
	}
	terms := given.Terms
	// Read before the cycle's state: a Close that wins a race deletes them.
	holders, err := o.store.Shareholders(ctx, ref)
	if err != nil {
		return wire.Signed[record.Tally]{}, err
	}
	answer, err := o.once(ctx, caller, ref, wire.Hash("provider/chain", wire.Encode(request)), func() (store.Opening, error) {
		if len(request.Tags) != terms.K {
			return store.Opening{}, refusal.New(api.Invalid, "a chain of %d guests, where the terms need %d", len(request.Tags), terms.K)
		}
		if size := paper.SetSize(terms); len(request.Counters) != size {
			return store.Opening{}, refusal.New(api.Invalid, "a counter set of %d bytes, where the terms need %d", len(request.Counters), size)
		}
		for _, tag := range request.Tags {
			if !holders[tag] {
				return store.Opening{}, refusal.New(api.Invalid, "a tag is repeated, or was never given a share")
			}
			delete(holders, tag)
		}
		return o.sign(terms, ref, terms.K, request.Counters), nil
	})
	return answer.Tally, err
}
