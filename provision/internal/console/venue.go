package console

import (
	"net/http"
	"strconv"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/provision/internal/registry"
	"github.com/spotr-project/spotr/provision/internal/sheet"
	"github.com/spotr-project/spotr/provision/internal/staff"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/web"
	"github.com/spotr-project/spotr/provision/internal/webcert"
)

// recent bounds the lists on a venue's page.
const recent = 10

type venueView struct {
	store.Member
	Now    time.Time
	Form   venueForm
	Saved  bool
	Owners []store.Person
	Losses []store.Loss
	Log    []store.Entry
	Web    webcert.Status
	// Exposed is set if it counts exactly while sign-up is on.
	Exposed bool
}

var venuePage = newPage[venueView]("venue")

func pathOf(venue store.Member) string { return "/staff/venues/" + venue.ID.String() }

// about looks up the venue in a route's path.
func (c console) about(handler func(*web.Request, store.Member) error) func(*web.Request) error {
	return func(r *web.Request) error {
		id, err := card.ParseVenueID(r.PathValue("id"))
		if err != nil {
			return web.ErrNotFound
		}
		venue, err := c.store.Member(r.Context(), id, c.Registry.Now())
		if err != nil {
			return err
		}
		return handler(r, venue)
	}
}

func (c console) showVenue(r *web.Request, venue store.Member) error {
	fields := staff.Fields{
		Name: venue.Name, K: strconv.Itoa(venue.K), Suite: string(venue.Suite), Schema: staff.SchemaText(venue.Schema),
		Privacy: venue.Privacy.String(), Timezone: venue.Timezone,
	}
	if venue.Place != nil {
		fields.Place = venue.Place.String()
	}
	return c.renderVenue(r, http.StatusOK, venue, venueForm{Fields: fields})
}

func (c console) renderVenue(r *web.Request, status int, venue store.Member, form venueForm) (err error) {
	view := venueView{Member: venue, Now: c.Registry.Now(), Form: form, Saved: r.URL.Query().Has("saved")}
	view.Exposed = c.signup.On() && !venue.Privacy.Noisy() && !venue.Revoked
	if view.Owners, err = c.store.PeopleOf(r.Context(), venue.ID); err != nil {
		return err
	}
	if view.Losses, err = c.store.Losses(r.Context(), venue.ID, pageSize); err != nil {
		return err
	}
	if view.Log, err = c.store.AuditLog(r.Context(), store.LogQuery{Venue: &venue.ID, Limit: recent}); err != nil {
		return err
	}
	if view.Web, err = c.Certificates.Status(r.Context(), venue.ID); err != nil {
		return err
	}
	return venuePage.RenderStatus(r, status, venue.Name, view)
}

func (c console) changeVenue(r *web.Request, venue store.Member) error {
	fields := fieldsOf(r)
	draft, err := fields.Draft()
	if draft.Timezone == "" && r.PostForm.Has("timezone") {
		draft.Timezone = registry.NoZone
	}
	if err == nil {
		err = c.desk(r).ChangeVenue(r.Context(), venue.ID, draft.Spec)
	}
	if staff.IsMistake(err) {
		return c.renderVenue(r, http.StatusUnprocessableEntity, venue, venueForm{fields, complaints(err)})
	}
	if err != nil {
		return err
	}
	return r.Redirect(pathOf(venue) + "?saved")
}

func (c console) printSheet(r *web.Request, venue store.Member) error {
	link, err := c.Certificates.CheckInLink(r.Context(), venue.ID)
	if err != nil {
		return err
	}
	s, err := sheet.For(r.Context(), c.Registry.Store, venue, link, c.Registry.Now())
	if err != nil {
		return err
	}
	return s.Serve(r)
}

func (c console) replaceDevice(r *web.Request, venue store.Member) error {
	radio := store.Radio{Country: r.PostFormValue("country"), SSID: r.PostFormValue("hotspot")}
	if venue.Enrolled && !confirmed(r) {
		return ask(r, question{
			Title: "Replace the device of " + venue.Name + "?", Button: "Replace the device", Back: pathOf(venue),
			Text:   "The present device is shut out at once, and check-ins that it has not sent are lost. The venue keeps its records and owners.",
			Fields: map[string]string{"country": radio.Country, "hotspot": radio.SSID},
		})
	}
	var file setup.File
	if err := c.desk(r).ReplaceDevice(r.Context(), venue.ID, radio, func(made setup.File) error { file = made; return nil }); err != nil {
		return err
	}
	return c.offerSettings(r, venue.ID, file)
}

func (c console) revokeVenue(r *web.Request, venue store.Member) error {
	if !confirmed(r) {
		return ask(r, question{
			Title: "Revoke " + venue.Name + "?", Button: "Revoke", Back: pathOf(venue),
			Text: "Its device or unspent token stops working at once, and check-ins that it has not sent are lost. The records stay, and a new spotr.toml brings the venue back.",
		})
	}
	if err := c.desk(r).RevokeVenue(r.Context(), venue.ID); err != nil {
		return err
	}
	return r.Redirect(pathOf(venue))
}

func (c console) grant(r *web.Request, venue store.Member) error {
	if err := c.desk(r).Grant(r.Context(), r.PostFormValue("owner"), venue.ID); err != nil {
		return err
	}
	return r.Redirect(pathOf(venue) + "#owners")
}

func (c console) withdraw(r *web.Request, venue store.Member) error {
	if err := c.desk(r).Withdraw(r.Context(), r.PostFormValue("owner"), venue.ID); err != nil {
		return err
	}
	return r.Redirect(pathOf(venue) + "#owners")
}
