package guest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

const (
	providerTimeout = 30 * time.Second
	maxGrants       = 4
)

// RecoveryCode returns the guest's secret, making and storing it on first use.
// With it and any invite of the same provider, Restore gives back the account.
func (g *Guest) RecoveryCode() (code trust.RecoveryCode, err error) {
	err = g.update(func(s *state) (err error) {
		if s.RecoveryCode == "" {
			s.RecoveryCode = trust.NewRecoveryCode().Text()
		}
		code, err = trust.ParseRecoveryCode(s.RecoveryCode)
		return err
	})
	return code, err
}

// Enroll spends an invite and fetches the first passes. The recovery code is
// stored before anything is sent, so after a failure it is safe to call again.
// A guest that has an account refuses any other invite, and leaves it unspent.
func (g *Guest) Enroll(ctx context.Context, invite trust.Invite) error {
	code, err := g.RecoveryCode()
	if err != nil {
		return err
	}
	return g.fetchPasses(ctx, account{provider: invite.Provider, anchor: invite.Anchor, code: code}, &invite.Token)
}

// Restore takes over the account of a recovery code. The invite only says where
// the provider is: it may be an old one, and is not spent.
func (g *Guest) Restore(ctx context.Context, invite trust.Invite, code trust.RecoveryCode) error {
	return g.fetchPasses(ctx, account{provider: invite.Provider, anchor: invite.Anchor, code: code}, nil)
}

// Renew fetches next month's pass, unless the guest has it already. Call it when
// the guest is not at a venue: the provider sees who asks, and when. If the provider
// leaves a pass out, Renew keeps those that came and returns ErrPassWithheld.
func (g *Guest) Renew(ctx context.Context) error {
	_, a, err := g.loadAccount()
	if err != nil {
		return err
	}
	month := pass.MonthOf(g.options.Now())
	_, now := a.grant(month)
	if _, next := a.grant(month + 1); now && next {
		return nil
	}
	if a, err = g.refetch(ctx, a); err != nil {
		return err
	}
	for _, due := range []pass.Month{month, month + 1} {
		if _, ok := a.grant(due); !ok {
			return because(ErrPassWithheld, "the provider gave no pass for %s: check this device's clock, and renew again before you go to a venue", due)
		}
	}
	return nil
}

// withPass returns the account with its pass for a month, or as it was and why not. It
// asks the provider only if the guest could not go on otherwise, and Options allows it.
func (g *Guest) withPass(ctx context.Context, a account, month pass.Month) (account, error) {
	if _, ok := a.grant(month); ok {
		return a, nil
	}
	if g.options.NeverRenew {
		return a, because(ErrPassExpired, "you have no pass for %s", month)
	}
	renewed, err := g.refetch(ctx, a)
	if err != nil {
		return a, because(ErrPassExpired, "you have no pass for %s, and renewing failed: %w", month, err)
	}
	if _, ok := renewed.grant(month); !ok {
		return renewed, because(ErrPassExpired, "the provider has no pass for %s: check this device's clock", month)
	}
	return renewed, nil
}

func (g *Guest) refetch(ctx context.Context, a account) (account, error) {
	err := g.fetchPasses(ctx, a, nil)
	if err == nil {
		_, a, err = g.loadAccount()
	}
	return a, err
}

func (g *Guest) fetchPasses(ctx context.Context, a account, token *trust.Token) error {
	s, err := g.load()
	if err != nil {
		return err
	}
	if err := s.admits(a, token); err != nil {
		return err
	}
	provider, err := g.provider(a, s.Proxy)
	if err != nil {
		return err
	}
	defer provider.Close()
	ctx, cancel := context.WithTimeout(ctx, providerTimeout)
	defer cancel()
	holder, key := a.holder(), a.code.AccountKey(a.anchor)
	response, err := api.Passes.Call(ctx, provider, api.PassRequest{
		Account: wire.PublicKeyOf(key),
		Claim:   wire.Sign(key, api.PassClaim{Commitment: holder.Commit(), Token: token}),
	})
	if err != nil {
		return err
	}
	if len(response.Grants) == 0 || len(response.Grants) > maxGrants {
		return fmt.Errorf("the provider sent %d passes", len(response.Grants))
	}
	for _, grant := range response.Grants {
		if _, err := holder.Accept(grant); err != nil {
			return fmt.Errorf("the provider's pass for %s: %w", grant.Month, err)
		}
	}
	if a.grants, err = merge(a.grants, response.Grants); err != nil {
		return err
	}
	codeBefore := s.RecoveryCode
	return g.update(func(s *state) error {
		if codeBefore != "" && s.RecoveryCode == "" {
			return errErased
		}
		if err := s.admits(a, token); err != nil {
			return err
		}
		s.setAccount(a)
		if token != nil {
			s.Invite = digestOf(*token)
		}
		return nil
	})
}

// admits keeps one account's recovery code from replacing another's. It also refuses
// a second invite, which the provider would ignore, since it knows the account.
func (s state) admits(a account, token *trust.Token) error {
	switch {
	case s.ProviderKey == "":
	case s.ProviderKey != a.anchor.String() || s.RecoveryCode != a.code.Text():
		return fmt.Errorf("this device holds another account, at %s: keep the new one in a folder of its own", s.Provider)
	case token != nil && !slices.Equal(s.Invite, digestOf(*token)):
		return fmt.Errorf("this device already holds an account at %s, so the invite was not used: keep a new account in a folder of its own", s.Provider)
	}
	return nil
}

func digestOf(token trust.Token) []byte {
	digest := token.Digest()
	return digest[:]
}

// merge adds fresh grants to the held ones. All must be on one secret, and a
// month keeps the issuer key that it was first given.
func merge(held, fresh []pass.Grant) ([]pass.Grant, error) {
	var newest pass.Month
	for _, grant := range fresh {
		newest = max(newest, grant.Month)
		if len(held) > 0 && held[0].Entropy != grant.Entropy {
			return nil, errors.New("the provider changed this account's secret: ask its staff for a new invite")
		}
		if !slices.ContainsFunc(held, func(h pass.Grant) bool { return h.Month == grant.Month }) {
			held = append(held, grant)
		}
	}
	slices.SortFunc(held, func(a, b pass.Grant) int { return int(a.Month) - int(b.Month) })
	// Grants from a time when the provider's clock was fast must not crowd out
	// today's.
	for len(held) > maxGrants && held[len(held)-1].Month > newest {
		held = held[:len(held)-1]
	}
	return held[max(0, len(held)-maxGrants):], nil
}

// Status is a guest's standing, with no secret in it.
type Status struct {
	Provider    string
	ProviderKey trust.Anchor
	// Passes lists the months that the guest has a pass for.
	Passes []pass.Month
	MinK   int
	// Floor is the weakest level that the guest accepts.
	Floor deniable.Level
}

// Status returns ErrNotEnrolled before an enrolment has succeeded.
func (g *Guest) Status() (Status, error) {
	s, a, err := g.loadAccount()
	if err != nil {
		return Status{}, err
	}
	status := Status{Provider: a.provider, ProviderKey: a.anchor, MinK: s.minK(), Floor: cmp.Or(s.Floor, deniable.Exact)}
	for _, grant := range a.grants {
		status.Passes = append(status.Passes, grant.Month)
	}
	return status, nil
}
