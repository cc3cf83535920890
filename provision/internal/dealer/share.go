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
)

const (
	// tokenLife is how far a token's time may be from the provider's.
	tokenLife = 2 * time.Minute
	// monthSlack covers a guest's clock and a wait in the queue, at a month's end.
	monthSlack = 10 * time.Minute
)

// Share deals a share for a token and a pass. The pass keeps a venue from
// collecting k shares for itself. One tag always gets the same share, and there
// is no limit on tags until the cycle closes, so a guest who takes one and leaves
// costs nothing.
func (d *Dealer) Share(ctx context.Context, caller registry.Caller, forwarded api.ShareRequest) (none api.ShareResponse, _ error) {
	ref, request := forwarded.Ref, forwarded.Request
	terms, err := d.registry.Terms(ctx, caller, ref, card.Paper)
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
	if err := d.checkPass(request, ref); err != nil {
		return none, refusal.Invalid(err)
	}
	tag := request.Showing.Tag
	share, err := shamir.Deal(secret.Factor, terms.K, secret.Seed, tag[:])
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

func (d *Dealer) checkPass(request paper.Request, ref api.CycleRef) error {
	now, month := d.now(), request.Showing.Month
	if month < pass.MonthOf(now.Add(-monthSlack)) || month > pass.MonthOf(now.Add(monthSlack)) {
		return fmt.Errorf("a pass for %s does not count now", month)
	}
	_, err := request.Showing.Verify(d.keys.Issuer(month).Key(), pass.CycleScope(ref.Venue, ref.Cycle), request.Header())
	return err
}
