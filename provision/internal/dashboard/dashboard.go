// Package dashboard shows owners who comes to their venues, and shows the public
// too where an owner allows it. Every figure is summed from records that this
// process has checked against the provider's public key, but for the public iSafe
// label, which package label sums as each record is checked and published.
//
// Deniable replies are added up first and estimated last, afresh for each period
// that is shown. An estimate never appears without its range.
//
// A process remembers its verdicts by the digest of a record's bytes, so it
// verifies a record again only if that changes or is forgotten. It verifies one at
// a time, whoever is asking, and a page that is kept waiting says so and reloads
// itself. BenchmarkPage times a page with and without remembered verdicts.
//
// Guests are charted by day, week (from Monday) or month, whichever first fits in
// mostColumns, and answers' shares likewise in mostMixes. An iSafe label counts
// each guest as the middle of their bucket, so that groups with different buckets
// can be combined. No chart relies on colour.
package dashboard

import (
	"context"
	"embed"
	"net/http"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/provision/internal/sheet"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/web"
)

const (
	ownerPath  = web.OwnerHome + "venues/"
	publicPath = "/v/"
)

//go:embed *.html dashboard.css
var files embed.FS

var listPage = web.NewPage[[]store.Holding](files, funcs, "list.html", "parts.html")

// A CheckInLink returns what a venue's guests scan, or nothing if they cannot.
type CheckInLink func(context.Context, card.VenueID) (string, error)

// A Dashboard is safe for concurrent use.
type Dashboard struct {
	store   *store.Store
	anchor  trust.Anchor
	link    CheckInLink
	now     func() time.Time
	checker *checker
	// patience is how long a page checks records before it asks to be loaded again.
	patience time.Duration
}

// New returns the dashboard of the provider whose key is anchor.
func New(db *store.Store, anchor trust.Anchor, link CheckInLink, now func() time.Time) *Dashboard {
	return &Dashboard{store: db, anchor: anchor, link: link, now: now, checker: newChecker(anchor.Signing, remembered), patience: 4 * time.Second}
}

// Mount adds the dashboard's routes to a site.
func (d *Dashboard) Mount(site *web.Site) {
	site.Handle("GET /static/dashboard.css", web.Anyone, func(r *web.Request) error {
		http.ServeFileFS(r.W, r.Request, files, "dashboard.css")
		return nil
	})
	site.Handle("GET "+publicPath+"{id}", web.Anyone, d.showPublic)
	site.Handle("GET "+web.OwnerHome+"{$}", web.SignedIn, d.list)
	for pattern, handler := range map[string]func(*web.Request, venue) error{
		"GET " + ownerPath + "{id}":              d.showOwner,
		"GET " + ownerPath + "{id}/guests.csv":   d.exportCSV,
		"GET " + ownerPath + "{id}/totals.json":  d.exportTotals,
		"GET " + ownerPath + "{id}/records.json": d.exportRecords,
		"GET " + ownerPath + "{id}/sheet":        d.printSheet,
		"POST " + ownerPath + "{id}/sheet":       d.printSheet,
		"POST " + ownerPath + "{id}/public":      d.switchPublic,
	} {
		site.Handle(pattern, web.SignedIn, d.forVenue(handler))
	}
}

// forVenue admits the venue's owners, and staff.
func (d *Dashboard) forVenue(handler func(*web.Request, venue) error) func(*web.Request) error {
	return func(r *web.Request) error {
		v, err := d.find(r)
		if err != nil {
			return err
		}
		if !v.Owned && r.User.Role != store.Staff {
			return web.ErrNotFound
		}
		return handler(r, v)
	}
}

type venue struct {
	ID card.VenueID
	store.Showing
}

// find returns the venue in the request's path, whoever is asking.
func (d *Dashboard) find(r *web.Request) (v venue, err error) {
	if v.ID, err = card.ParseVenueID(r.PathValue("id")); err != nil {
		return venue{}, web.ErrNotFound
	}
	v.Showing, err = d.store.Showing(r.Context(), v.ID, r.User.Name)
	return v, err
}

func (d *Dashboard) list(r *web.Request) error {
	if r.User.Role == store.Staff {
		return r.Redirect(web.StaffHome)
	}
	venues, err := d.store.Holdings(r.Context(), r.User.Name, d.now())
	if err != nil {
		return err
	}
	if len(venues) == 1 {
		return r.Redirect(ownerPath + venues[0].ID.String())
	}
	return listPage.Render(r, "Your venues", venues)
}

func (d *Dashboard) printSheet(r *web.Request, v venue) error {
	member, err := d.store.Member(r.Context(), v.ID, d.now())
	if err != nil {
		return err
	}
	link, err := d.link(r.Context(), v.ID)
	if err != nil {
		return err
	}
	s, err := sheet.For(r.Context(), d.store, member, link, d.now())
	if err != nil {
		return err
	}
	return s.Serve(r)
}

func (d *Dashboard) switchPublic(r *web.Request, v venue) error {
	if !v.Owned {
		return &web.Problem{Status: http.StatusForbidden, Message: "Only the venue's owner can turn its public page on or off."}
	}
	to := r.PostFormValue("public")
	if to != "on" && to != "off" {
		return &web.Problem{Status: http.StatusBadRequest, Message: "The form did not say on or off, so nothing was changed."}
	}
	if err := d.store.SetPublic(r.Context(), v.ID, to == "on", r.User.Name, d.now()); err != nil {
		return err
	}
	return r.Redirect(ownerPath + v.ID.String() + "#share")
}
