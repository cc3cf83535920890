package staff

import (
	"context"
	"errors"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/provision/internal/issuer"
	"github.com/spotr-project/spotr/provision/internal/signin"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// userName returns the spelling of a name that is free, or already has the role.
func (s *Service) userName(ctx context.Context, typed string, role store.Role) (string, error) {
	name, err := signin.NormalName(typed)
	if err != nil {
		return "", mistaken(err)
	}
	switch user, err := s.Registry.Store.User(ctx, name); {
	case errors.Is(err, store.ErrNotFound):
	case err != nil:
		return "", err
	case user.Role != role:
		return "", mistake("%s already has the role %s, and a user has only one: give another name", name, user.Role)
	}
	return name, nil
}

// Invite adds a user if need be, and returns the path of a link that signs them in.
func (d Desk) Invite(ctx context.Context, name string, role store.Role) (path string, err error) {
	if name, err = d.userName(ctx, name, role); err != nil {
		return "", err
	}
	users := *d.Users
	users.Store = d.logging(store.Action{Verb: string(role) + " add", Detail: "a sign-in link for " + name})
	return users.InviteFrom(ctx, d.session, name, role)
}

// Grant makes someone an owner of venues. A new user still needs a link from Invite.
func (d Desk) Grant(ctx context.Context, owner string, venues ...card.VenueID) error {
	owner, err := d.userName(ctx, owner, store.Owner)
	if err != nil {
		return err
	}
	var actions []store.Action
	for _, id := range venues {
		if _, err := d.Venue(ctx, id); err != nil {
			return err
		}
		actions = append(actions, store.Action{Verb: "owner add", Venue: &id, Detail: owner})
	}
	return d.logging(actions...).GrantVenues(ctx, owner, venues...)
}

// Withdraw takes one venue from an owner.
func (d Desk) Withdraw(ctx context.Context, owner string, id card.VenueID) error {
	owner, err := d.userName(ctx, owner, store.Owner)
	if err != nil {
		return err
	}
	err = d.logging(store.Action{Verb: "owner remove", Venue: &id, Detail: owner}).WithdrawVenue(ctx, owner, id)
	if errors.Is(err, store.ErrNotFound) {
		return mistake("%s is not an owner of venue %s", owner, id)
	}
	return err
}

// InviteGuest is issuer.Issuer.Invite.
func (d Desk) InviteGuest(ctx context.Context, account string) (trust.Invite, error) {
	name, err := issuer.AccountName(account)
	if err != nil {
		return trust.Invite{}, mistaken(err)
	}
	return d.issuing("guest invite", name).Invite(ctx, account)
}

// ResetGuest is issuer.Issuer.Reset.
func (d Desk) ResetGuest(ctx context.Context, account string) (trust.Invite, error) {
	name, err := issuer.AccountName(account)
	if err != nil {
		return trust.Invite{}, mistaken(err)
	}
	invite, err := d.issuing("guest reset", name).Reset(ctx, account)
	if errors.Is(err, store.ErrNotFound) {
		err = mistake("there is no account %q: check the spelling, or invite it", account)
	}
	return invite, err
}

func (d Desk) issuing(verb, account string) *issuer.Issuer {
	passes := *d.Issuer
	passes.Store = d.logging(store.Action{Verb: verb, Detail: account})
	return &passes
}
