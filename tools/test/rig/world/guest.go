package world

import (
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/tools/guest"
)

// A Guest is the real guest library on one phone.
type Guest struct {
	*guest.Guest
	// Host is the phone's address, and Options how it reaches the world.
	Host    string
	Options guest.Options
	Storage guest.Storage
	Clock   Clock
	// Invite is set by Provider.Guest.
	Invite trust.Invite

	w *World
}

// Phone returns a guest who has not enrolled.
func (w *World) Phone(storage guest.Storage) *Guest {
	g := &Guest{Host: w.host("guest"), Storage: storage, w: w}
	dial := w.Net.Dialer(g.Host)
	g.Options = guest.Options{Now: g.Clock.Now, DialProvider: dial, DialVenue: dial}
	g.Guest = guest.New(storage, g.Options)
	return g
}

// Guest enrols a new guest.
func (p *Provider) Guest(profile schema.Profile) *Guest {
	w := p.w
	w.t.Helper()
	g := w.Phone(new(guest.Memory))
	g.Invite = p.Invite()
	w.Must(g.Enroll(w.t.Context(), g.Invite))
	w.Must(g.SetProfile(profile))
	return g
}

// SecondPhone restores the guest on a phone that has no profile and no receipts,
// so that it is for the venue to notice a repeat.
func (g *Guest) SecondPhone() *Guest {
	w := g.w
	w.t.Helper()
	code, err := g.RecoveryCode()
	w.Must(err)
	again := w.Phone(new(guest.Memory))
	again.Invite = g.Invite
	w.Must(again.Restore(w.t.Context(), g.Invite, code))
	return again
}

// Visit checks in, agreeing to whatever is asked. Any goroutine may call it.
func (g *Guest) Visit(address string) error {
	_, err := g.CheckIn(g.w.t.Context(), address, guest.Consent{})
	return err
}

// VisitPaper is Visit for a guest who agrees to the paper suite too.
func (g *Guest) VisitPaper(address string) error {
	_, err := g.CheckIn(g.w.t.Context(), address, guest.Consent{AllowPaper: true})
	return err
}
