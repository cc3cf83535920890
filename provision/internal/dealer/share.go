package dealer

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/paper"
	"github.com/spotr-project/spotr/appliance/protocol/paper/shamir"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/refusal"
	"github.com/spotr-project/spotr/provision/internal/registry"
	"github.com/spotr-project/spotr/provision/internal/store"
)

const (
	// tokenLife is how far a token's time may be from the provider's.
	tokenLife = 2 * time.Minute
	// daySlack covers a guest's clock and a wait in the queue, as the venue's day turns.
	daySlack = 10 * time.Minute
)

// Share deals a share for a token and a pass. The pass keeps a venue from
// collecting k shares for itself. One tag always gets the same share, and there
// is no limit on tags until the cycle closes, so a guest who takes one and leaves
// costs nothing.
func (d *Dealer) Share(ctx context.Context, caller registry.Caller, forwarded api.ShareRequest) (none api.ShareResponse, _ error) {
	ref, request := forwarded.Ref, forwarded.Request
	given, err := d.registry.Terms(ctx, caller, ref, card.Paper)
	if err != nil {
		return none, err
	}
	secret, err := d.secret(ctx, ref)
	if err != nil {
		return none, err
	}
	token, err := d.checkToken(request.Token, caller.SigningKey(), ref)
	if err != nil {
		return none, refusal.Invalid(err)
	}
	if err := d.checkPass(request, ref, given.DayStart); err != nil {
		return none, refusal.Invalid(err)
	}
	tag := request.Showing.Tag
	if err := d.admit(ctx, caller, given, ref, tag); err != nil {
		return none, err
	}
	share, err := shamir.Deal(secret.Factor, given.K, secret.Seed, tag[:])
	if err != nil {
		return none, err
	}
	sealed, err := request.Seal(wire.Sign(d.keys.Signing, paper.Share{Terms: ref.Terms, Cycle: ref.Cycle, Tag: tag, Values: share.Values}))
	if err != nil {
		return none, refusal.Invalid(err)
	}
	switch spent, err := d.store.SpendToken(ctx, ref, token.Nonce, tag); {
	case err != nil:
		return none, err
	case !spent:
		return none, refusal.New(api.BadToken, "the token was spent by another guest")
	}
	return api.ShareResponse{Sealed: sealed}, nil
}

// admit deals no shares under terms that have ended, since k of them open a cycle
// without the provider. For the same reason their last cycle has room for only one group.
func (d *Dealer) admit(ctx context.Context, caller registry.Caller, given store.Given, ref api.CycleRef, tag pass.Tag) error {
	last, err := d.registry.Admit(ctx, caller, given, ref.Cycle, given.DayStart.DayOf(d.now().Add(-daySlack)))
	if !last {
		return err
	}
	holders, err := d.store.Shareholders(ctx, ref)
	if err == nil && !holders[tag] && len(holders) >= given.K+card.MaxLate {
		return refusal.New(api.Conflict, "the cycle's terms were replaced, and their last group has had all its shares")
	}
	return err
}

func (d *Dealer) checkToken(signed wire.Signed[paper.Token], device wire.PublicKey, ref api.CycleRef) (paper.Token, error) {
	token, err := signed.Open(device)
	switch {
	case err != nil:
	case token.Terms != ref.Terms || token.Cycle != ref.Cycle:
		err = errors.New("the token is for another cycle")
	case d.now().Sub(time.UnixMilli(token.UnixMilli)).Abs() > tokenLife:
		err = errors.New("the token is not fresh")
	}
	return token, err
}

func (d *Dealer) checkPass(request paper.Request, ref api.CycleRef, start pass.DayStart) error {
	now, month := d.now(), request.Showing.Month
	if month < start.DayOf(now.Add(-daySlack)).Month() || month > start.DayOf(now.Add(daySlack)).Month() {
		return fmt.Errorf("a pass for %s does not count now", month)
	}
	_, err := request.Showing.Verify(d.keys.Issuer(month).Key(), pass.CycleScope(ref.Venue, ref.Cycle), request.Header())
	return err
}
