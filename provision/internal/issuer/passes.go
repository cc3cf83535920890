package issuer

import (
	"context"
	"errors"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/refusal"
	"github.com/spotr-project/spotr/provision/internal/store"
)

var errOtherSecret = refusal.New(api.Conflict, "this account is enrolled already: use its recovery code, or have the account reset")

// Passes signs an account's commitment for each of months, enrolling the account first
// if need be.
func (i *Issuer) Passes(ctx context.Context, request api.PassRequest) (api.PassResponse, error) {
	claim, err := request.Claim.Open(request.Account)
	if err != nil {
		return api.PassResponse{}, refusal.Invalid(err)
	}
	enrolment, err := i.Store.Enrolment(ctx, request.Account)
	if errors.Is(err, store.ErrNotFound) {
		// What is stored decides, whether this request stored it or a racing one.
		failure := i.enroll(ctx, request.Account, claim)
		if enrolment, err = i.Store.Enrolment(ctx, request.Account); err != nil && failure != nil {
			err = failure
		}
	}
	if err != nil {
		return api.PassResponse{}, err
	}
	if !enrolment.Commitment.Same(claim.Commitment) {
		return api.PassResponse{}, errOtherSecret
	}

	var response api.PassResponse
	for _, m := range months(i.Now()) {
		grant, err := i.Keys.Issuer(m).Issue(enrolment.Commitment, enrolment.Entropy)
		if err != nil {
			return api.PassResponse{}, err
		}
		response.Grants = append(response.Grants, grant)
	}
	return response, nil
}

// months returns this month and the next, and then the last if a venue's day may still be in it.
func months(now time.Time) []pass.Month {
	month := pass.MonthOf(now)
	if lagging := pass.LatestDayStart.DayOf(now).Month(); lagging < month {
		return []pass.Month{month, month + 1, lagging}
	}
	return []pass.Month{month, month + 1}
}

func (i *Issuer) enroll(ctx context.Context, key wire.PublicKey, claim api.PassClaim) error {
	if claim.Token == nil {
		return refusal.New(api.Unknown, "no account has this recovery code: check the code, or enrol with an invite")
	}
	if err := i.Store.Redeem(ctx, claim.Token.Digest(), i.Now()); err != nil { // It may be a mailed link's.
		return err
	}
	// The token comes first, so that strangers cost no curve arithmetic.
	err := i.Store.CheckInvite(ctx, claim.Token.Digest(), i.Now())
	if err == nil {
		if err := claim.Commitment.Check(); err != nil {
			return refusal.Invalid(err)
		}
		err = i.Store.EnrollAccount(ctx, claim.Token.Digest(), store.Enrolment{Key: key, Commitment: claim.Commitment, Entropy: pass.NewEntropy()})
	}
	switch {
	case errors.Is(err, store.ErrNotFound):
		return refusal.New(api.BadToken, "the invite is unknown, expired or used: if you used it, give your recovery code, or else ask for a new one")
	case errors.Is(err, store.ErrEnrolled):
		return errOtherSecret
	}
	return err
}
