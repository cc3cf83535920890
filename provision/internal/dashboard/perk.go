package dashboard

import (
	"encoding/hex"
	"errors"
	"html/template"
	"net/http"
	"strconv"
	"strings"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/punch"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/perks"
	"github.com/spotr-project/spotr/provision/internal/sheet"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/web"
)

var (
	perkPage  = web.NewPage[perkView](files, funcs, "perk.html", "parts.html")
	phonePage = web.NewPage[phoneView](files, funcs, "phone.html", "parts.html")
)

type perkView struct {
	Venue venue
	// Running is nil if the newest perk has been ended. Past has the others.
	Running *shownPerk
	Past    []shownPerk
	// NextStart is when a perk may next be started, or zero if one may be now.
	NextStart pass.Day
	// TooOld reports whether the appliance has to be updated before it can punch.
	TooOld, Staff bool
	GivenToday    int
	Phones        []shownPhone
	// Mistake says why a form was refused. The next three are the new perk's fields.
	Mistake, Text, Visits, Cap string
}

type shownPerk struct {
	store.Perk
	Name     punch.ID
	Honoured bool
	LastDay  pass.Day // on which a full card is honoured
	Circles  []struct{}
}

type shownPhone struct{ Name, Since, ID string }

type phoneView struct {
	Venue venue
	Link  string
	Code  template.HTML
}

// perkDesk serves the owner's page for the punch card.
type perkDesk struct {
	*Dashboard
	perks *perks.Service
}

// MountPerks adds the owner's page for the punch card to a site.
func (d *Dashboard) MountPerks(site *web.Site, service *perks.Service) {
	p := perkDesk{d, service}
	for pattern, handler := range map[string]func(*web.Request, venue) error{
		"GET " + ownerPath + "{id}/perk":            func(r *web.Request, v venue) error { return p.show(r, v, nil) },
		"POST " + ownerPath + "{id}/perk":           p.act(p.start),
		"POST " + ownerPath + "{id}/perk/{perk}":    p.act(p.change),
		"GET " + ownerPath + "{id}/counter":         p.offerPhone,
		"POST " + ownerPath + "{id}/counter/remove": p.act(p.removePhone),
	} {
		site.Handle(pattern, web.SignedIn, d.forVenue(handler))
	}
}

// act leads back to the page, with the reason if the change was refused.
func (p perkDesk) act(change func(*web.Request, venue) error) func(*web.Request, venue) error {
	return func(r *web.Request, v venue) error {
		err := change(r, v)
		if _, refused := errors.AsType[perks.Refusal](err); refused {
			return p.show(r, v, err)
		}
		if err != nil {
			return err
		}
		return r.Redirect(ownerPath + v.ID.String() + "/perk")
	}
}

// whole returns -1, which no limit admits, for a field that is not a positive whole number.
func whole(r *web.Request, field string) int {
	if n, err := strconv.Atoi(strings.TrimSpace(r.PostFormValue(field))); err == nil && n > 0 {
		return n
	}
	return -1
}

func (p perkDesk) start(r *web.Request, v venue) error {
	_, err := p.perks.Start(r.Context(), r.User.Name, v.ID, perks.Spec{Text: r.PostFormValue("text"), Visits: whole(r, "visits"), DailyCap: whole(r, "cap")})
	return err
}

// change names its perk, so a stale page cannot end a newer one.
func (p perkDesk) change(r *web.Request, v venue) error {
	id, err := perks.ParseID(r.PathValue("perk"))
	if err != nil {
		return web.ErrNotFound
	}
	switch do := r.PostFormValue("do"); {
	case do == "cap":
		_, err = p.perks.SetCap(r.Context(), r.User.Name, v.ID, id, whole(r, "limit"))
	case do == "end":
		_, err = p.perks.End(r.Context(), r.User.Name, v.ID, id)
	case do == "revoke" && r.User.Role == store.Staff:
		_, err = p.perks.Revoke(r.Context(), r.User.Name, v.ID, id)
	case do == "revoke":
		err = &web.Problem{Status: http.StatusForbidden, Message: "Only the provider's staff can cancel guests' cards."}
	default:
		err = &web.Problem{Status: http.StatusBadRequest, Message: "The form did not say what to do, so nothing was changed."}
	}
	return err
}

func (p perkDesk) offerPhone(r *web.Request, v venue) (err error) {
	if r.User.Doubt != "" {
		return &web.Problem{Status: http.StatusForbidden, Message: "Your account has yet to be confirmed, so it cannot sign a phone in."}
	}
	view := phoneView{Venue: v, Link: p.perks.PhoneLink(v.ID, r.User.Name)}
	if view.Code, err = sheet.QR(view.Link); err != nil {
		return err
	}
	return phonePage.Render(r, "The counter's phone", view)
}

func (p perkDesk) removePhone(r *web.Request, v venue) error {
	digest, err := hex.DecodeString(r.PostFormValue("phone"))
	if err != nil || len(digest) != len(wire.Digest{}) {
		return web.ErrNotFound
	}
	return p.store.EndCounterPhone(r.Context(), v.ID, wire.Digest(digest), r.User.Name, p.now())
}

func (p perkDesk) show(r *web.Request, v venue, mistake error) error {
	ctx, now := r.Context(), p.now()
	today := v.DayStart.DayOf(now)
	all, perksErr := p.store.Perks(ctx, v.ID)
	phones, phonesErr := p.store.CounterPhones(ctx, v.ID)
	rewards, rewardsErr := p.store.Rewards(ctx, v.ID, today)
	device, err := p.store.Member(ctx, v.ID, now)
	if err = errors.Join(perksErr, phonesErr, rewardsErr, err); err != nil {
		return err
	}
	status, view := http.StatusOK, perkView{
		Venue: v, Staff: r.User.Role == store.Staff, TooOld: device.NewestTerms == card.TermsVersion,
		Visits: "10", Cap: strconv.Itoa(perks.DefaultCap),
	}
	if mistake != nil {
		status, view.Mistake = http.StatusUnprocessableEntity, mistake.Error()
	}
	if r.PostForm.Has("text") {
		view.Text, view.Visits, view.Cap = r.PostFormValue("text"), r.PostFormValue("visits"), r.PostFormValue("cap")
	}
	for _, perk := range all {
		shown := shownPerk{perk, perk.ID(v.ID), perk.HonouredOn(today), perk.Until + punch.GraceDays, make([]struct{}, perk.Visits)}
		if perk.Until == 0 {
			view.Running = &shown
		} else {
			view.Past = append(view.Past, shown)
		}
	}
	if len(all) > 0 && all[0].From+punch.Spacing > today {
		view.NextStart = all[0].From + punch.Spacing
	}
	for _, day := range rewards {
		view.GivenToday += day.Count
	}
	for _, phone := range phones {
		view.Phones = append(view.Phones, shownPhone{phone.Name, web.Ago(now.Sub(phone.Made)), hex.EncodeToString(phone.Digest[:])})
	}
	return perkPage.RenderStatus(r, status, "Punch card", view)
}
