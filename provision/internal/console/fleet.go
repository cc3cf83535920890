package console

import (
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spotr-project/spotr/provision/internal/staff"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/web"
)

type fleetView struct {
	store.FleetQuery
	Now    time.Time
	Tiles  []tile
	Venues []store.Member
	// First and Last number the page's venues among the Total that match.
	First, Last, Total int
	Previous, Next     string
	Exposed            exposure
}

// A tile counts the venues of one Health, or all, and filters by it.
type tile struct {
	Health store.Health
	Count  int
	Link   string
}

var fleetPage = newPage[fleetView]("fleet")

func (c console) fleet(r *web.Request) error {
	q := store.FleetQuery{Search: strings.TrimSpace(r.FormValue("q")), Health: store.Health(r.FormValue("health")), Limit: pageSize}
	if q.Health != "" && !slices.Contains(store.Healths(), q.Health) {
		return web.ErrNotFound
	}
	if err := staff.CheckSearch(q.Search); err != nil {
		return err
	}
	now := c.Registry.Now()
	counts, err := c.store.CountFleet(r.Context(), q.Search, now)
	if err != nil {
		return err
	}
	view := fleetView{FleetQuery: q, Now: now, Tiles: []tile{{Link: fleetLink(q.Search, "", 1)}}}
	for _, health := range store.Healths() {
		counts[""] += counts[health]
		view.Tiles = append(view.Tiles, tile{health, counts[health], fleetLink(q.Search, health, 1)})
	}
	view.Tiles[0].Count, view.Total = counts[""], counts[q.Health]

	pages := (view.Total + pageSize - 1) / pageSize
	page, _ := strconv.Atoi(r.FormValue("page"))
	page = max(min(page, pages), 1)
	q.Offset = (page - 1) * pageSize
	if view.Venues, err = c.store.Fleet(r.Context(), q, now); err != nil {
		return err
	}
	if view.Exposed, err = c.exposure(r); err != nil {
		return err
	}
	view.First, view.Last = q.Offset+1, q.Offset+len(view.Venues)
	if page > 1 {
		view.Previous = fleetLink(q.Search, q.Health, page-1)
	}
	if page < pages {
		view.Next = fleetLink(q.Search, q.Health, page+1)
	}
	return fleetPage.Render(r, "Fleet", view)
}

func fleetLink(search string, health store.Health, page int) string {
	query := url.Values{}
	if search != "" {
		query.Set("q", search)
	}
	if health != "" {
		query.Set("health", string(health))
	}
	if page > 1 {
		query.Set("page", strconv.Itoa(page))
	}
	return (&url.URL{Path: web.StaffHome, RawQuery: query.Encode()}).String()
}
