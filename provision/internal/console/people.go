package console

import (
	"math"
	"net/url"
	"strings"

	"github.com/spotr-project/spotr/provision/internal/signin"
	"github.com/spotr-project/spotr/provision/internal/staff"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/web"
)

const peoplePath = "/staff/people"

type peopleView struct {
	Staff, Owners []store.Person
	Search, Next  string
	// Doubted is the first page of the ToConfirm users whose passwords are in doubt.
	Doubted   []store.Person
	ToConfirm int
}

type removedView struct {
	Name    string
	Effects []staff.Effect
}

var (
	peoplePage  = newPage[peopleView]("people")
	removedPage = newPage[removedView]("removed")
)

func (c console) people(r *web.Request) (err error) {
	view := peopleView{Search: strings.TrimSpace(r.FormValue("q"))}
	if view.Staff, err = c.store.People(r.Context(), store.Staff, "", "", math.MaxInt32); err != nil {
		return err
	}
	doubted, err := c.store.Doubted(r.Context())
	if err != nil {
		return err
	}
	view.Doubted, view.ToConfirm = doubted[:min(len(doubted), pageSize)], len(doubted)
	// What cannot be a name is part of none.
	if part, invalid := signin.NormalName(view.Search); invalid == nil || view.Search == "" {
		after, _ := signin.NormalName(r.FormValue("after"))
		if view.Owners, err = c.store.People(r.Context(), store.Owner, part, after, pageSize+1); err != nil {
			return err
		}
	}
	if len(view.Owners) > pageSize {
		view.Owners = view.Owners[:pageSize]
		view.Next = peoplePath + "?" + url.Values{"q": {view.Search}, "after": {view.Owners[pageSize-1].Name}}.Encode()
	}
	return peoplePage.Render(r, "People", view)
}

// roleOf gives the lesser role unless the form names the other.
func roleOf(r *web.Request) store.Role {
	if r.PostFormValue("role") == string(store.Staff) {
		return store.Staff
	}
	return store.Owner
}

func (c console) invitePerson(r *web.Request) error {
	name := r.PostFormValue("name")
	path, err := c.desk(r).Invite(r.Context(), name, roleOf(r))
	if err != nil {
		return err
	}
	return showLink(r, linkView{
		Title: "Sign-in link for " + name, Link: c.Registry.URL + path, Back: peoplePath,
		Text: "Whoever has it can sign in, for 7 days or until a password is chosen. It is shown only now.",
	})
}

func (c console) removePerson(r *web.Request) error {
	name, role := r.PostFormValue("name"), roleOf(r)
	if !confirmed(r) {
		effects, err := c.desk(r).PlanRemoval(r.Context(), name, role)
		if err != nil {
			return err
		}
		return ask(r, question{
			Title: "Remove " + name + "?", Button: "Remove", Back: peoplePath, Effects: effects,
			Text:   "They are signed out at once, and their password and links end. Venues and the audit log stay.",
			Fields: map[string]string{"name": name, "role": string(role)},
		})
	}
	effects, err := c.desk(r).Remove(r.Context(), name, role)
	if err != nil {
		return err
	}
	if len(effects) == 0 {
		return r.Redirect(peoplePath)
	}
	return removedPage.Render(r, "Removed", removedView{name, effects})
}

func (c console) confirmPerson(r *web.Request) error {
	if err := c.desk(r).Confirm(r.Context(), r.PostFormValue("name"), roleOf(r)); err != nil {
		return err
	}
	return r.Redirect(peoplePath)
}
