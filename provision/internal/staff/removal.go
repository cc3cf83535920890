package staff

import (
	"context"
	"errors"
	"slices"

	"github.com/spotr-project/spotr/provision/internal/store"
)

// An Effect says what a removal does to some other people, and what to do about it.
type Effect struct {
	Text   string
	People []store.Person
}

// Remove removes a user, and ends or doubts the access that traces back to them. A
// desk in the console refuses to leave no staff who can work.
func (d Desk) Remove(ctx context.Context, name string, role store.Role) ([]Effect, error) {
	return d.dismiss(ctx, store.Dismissal{Name: name, Role: role, Session: d.session})
}

// PlanRemoval returns what Remove would, and changes nothing.
func (d Desk) PlanRemoval(ctx context.Context, name string, role store.Role) ([]Effect, error) {
	return d.dismiss(ctx, store.Dismissal{Name: name, Role: role, Session: d.session, Rehearse: true})
}

func (d Desk) dismiss(ctx context.Context, who store.Dismissal) (_ []Effect, err error) {
	if who.Name, err = d.userName(ctx, who.Name, who.Role); err != nil {
		return nil, err
	}
	fallout, err := d.logging(store.Action{Verb: string(who.Role) + " remove", Detail: who.Name}).Dismiss(ctx, who, d.Registry.Now())
	switch {
	case errors.Is(err, store.ErrNotFound):
		return nil, mistake("there is no user %s: check the spelling", who.Name)
	case errors.Is(err, store.ErrLastStaff):
		return nil, mistake("that would leave no staff who can make changes: have another member of staff sign in with a password, and remove %s from there", who.Name)
	case err != nil:
		return nil, err
	}
	return effects(who.Name, fallout), nil
}

func effects(leaver string, f store.Fallout) []Effect {
	var with, without []store.Person
	for _, one := range f.Cut {
		if one.HasPassword {
			with = append(with, one)
		} else {
			without = append(without, one)
		}
	}
	return slices.DeleteFunc([]Effect{
		{"These people's passwords came through " + leaver + ", who could have chosen them. They are signed out, and can sign in again to look, but change nothing. " +
			"Ask each whether they can sign in with a password that they chose. If so, confirm them. If not, send a new link. If you do not know them, remove them.", f.Doubted},
		{"You keep your access, although your password came through " + leaver + " too, since nobody else could confirm it. The audit log records this.", f.Spared},
		{"These people lose a link or a session, and have no password. If you know them, send each a new link.", without},
		{"These people lose a link or a session, and keep their password. They need a new link only if they have forgotten it.", with},
	}, func(e Effect) bool { return len(e.People) == 0 })
}

// Confirm records that a user chose the password which a removal put in doubt.
func (d Desk) Confirm(ctx context.Context, name string, role store.Role) error {
	name, err := d.userName(ctx, name, role)
	if err != nil {
		return err
	}
	err = d.logging(store.Action{Verb: string(role) + " confirm", Detail: name}).Confirm(ctx, name, role, d.session)
	if errors.Is(err, store.ErrNotFound) {
		return mistake("%s has no password that waits to be confirmed: check the spelling", name)
	}
	return err
}
