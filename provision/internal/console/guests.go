package console

import (
	"html/template"
	"net/http"

	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/provision/internal/sheet"
	"github.com/spotr-project/spotr/provision/internal/staff"
	"github.com/spotr-project/spotr/provision/internal/web"
)

type guestForm struct {
	Account string
	Wrong   []string
}

// A linkView shows a secret link, once.
type linkView struct {
	Title, Text, Link, Back string
	Code                    template.HTML
}

var (
	guestsPage = newPage[guestForm]("guests")
	linkPage   = newPage[linkView]("link")
)

func showLink(r *web.Request, view linkView) (err error) {
	if view.Code, err = sheet.QR(view.Link); err != nil {
		return err
	}
	return linkPage.Render(r, view.Title, view)
}

func (c console) askGuest(r *web.Request) error { return guestsPage.Render(r, "Guests", guestForm{}) }

func (c console) inviteGuest(r *web.Request) error {
	invite, err := c.desk(r).InviteGuest(r.Context(), r.PostFormValue("account"))
	return showInvite(r, invite, err)
}

func (c console) resetGuest(r *web.Request) error {
	account := r.PostFormValue("account")
	if !confirmed(r) {
		return ask(r, question{
			Title: "Reset " + account + "?", Button: "Reset the account", Back: "/staff/guests",
			Text:   "Its recovery code and invites end. Passes already given cannot be recalled, so until the end of next month this guest can be counted twice.",
			Fields: map[string]string{"account": account},
		})
	}
	invite, err := c.desk(r).ResetGuest(r.Context(), account)
	return showInvite(r, invite, err)
}

func showInvite(r *web.Request, invite trust.Invite, err error) error {
	account := r.PostFormValue("account")
	if staff.IsMistake(err) {
		return guestsPage.RenderStatus(r, http.StatusUnprocessableEntity, "Guests", guestForm{account, complaints(err)})
	}
	if err != nil {
		return err
	}
	return showLink(r, linkView{
		Title: "Invite for " + account, Link: invite.Link(), Back: "/staff/guests",
		Text: "Give it to this guest alone. It lasts 30 days, and is shown only now.",
	})
}
