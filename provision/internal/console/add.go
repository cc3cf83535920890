package console

import (
	"html/template"
	"net/http"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/provision/internal/staff"
	"github.com/spotr-project/spotr/provision/internal/web"
)

// A venueForm is a venue's fields as typed, and what is wrong with them.
type venueForm struct {
	staff.Fields
	Wrong []string
}

type settingsView struct {
	ID            card.VenueID
	Name, Hotspot string
	File          template.URL
	// Zoneless is set for terms that could have a time zone, and have none.
	Zoneless bool
}

var (
	addPage      = newPage[venueForm]("add")
	settingsPage = newPage[settingsView]("settings")
)

func fieldsOf(r *web.Request) staff.Fields {
	get := r.PostFormValue
	return staff.Fields{
		Name: get("name"), K: get("k"), Suite: get("suite"), Place: get("place"), Schema: get("schema"),
		Country: get("country"), Hotspot: get("hotspot"), Owner: get("owner"),
		Privacy: get("privacy"), Timezone: get("timezone"), Terms: get("terms"),
	}
}

func (c console) askVenue(r *web.Request) error {
	return addPage.Render(r, "Add a venue", venueForm{Fields: staff.Fields{Privacy: string(deniable.Standard), Schema: staff.SchemaText(schema.Default())}})
}

func (c console) addVenue(r *web.Request) error {
	fields := fieldsOf(r)
	var id card.VenueID
	var file setup.File
	draft, err := fields.Draft()
	if err == nil {
		id, err = c.desk(r).AddVenue(r.Context(), draft, func(made setup.File) error { file = made; return nil })
	}
	if staff.IsMistake(err) {
		return addPage.RenderStatus(r, http.StatusUnprocessableEntity, "Add a venue", venueForm{fields, complaints(err)})
	}
	if err != nil {
		return err
	}
	return c.offerSettings(r, id, file)
}

func (c console) offerSettings(r *web.Request, id card.VenueID, file setup.File) error {
	spec, err := c.store.Spec(r.Context(), id)
	zoneless := err == nil && spec.Terms != card.TermsVersion && spec.Timezone == "" // No failure may cost the only copy of the token.
	return settingsPage.Render(r, "Settings of "+file.Name, settingsView{id, file.Name, file.HotspotSSID(), attached("application/toml", file.Encode()), zoneless})
}
