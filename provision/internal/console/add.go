package console

import (
	"html/template"
	"net/http"

	"github.com/spotr-project/spotr/appliance/protocol/card"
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
	}
}

func (c console) askVenue(r *web.Request) error {
	return addPage.Render(r, "Add a venue", venueForm{Fields: staff.Fields{Schema: staff.SchemaText(schema.Default())}})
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
	return offerSettings(r, id, file)
}

func offerSettings(r *web.Request, id card.VenueID, file setup.File) error {
	return settingsPage.Render(r, "Settings of "+file.Name, settingsView{id, file.Name, file.HotspotSSID(), attached("application/toml", file.Encode())})
}
