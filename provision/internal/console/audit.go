package console

import (
	"encoding/hex"
	"net/url"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/web"
)

type auditView struct {
	Entries []store.Entry
	// Part is true of all but the first page of the whole log.
	Part  bool
	Older string
}

var auditPage = newPage[auditView]("audit")

func (c console) audit(r *web.Request) (err error) {
	q, next := store.LogQuery{Limit: pageSize + 1}, url.Values{}
	if q.Before, err = hex.DecodeString(r.FormValue("before")); err != nil {
		return web.ErrNotFound
	}
	if text := r.FormValue("venue"); text != "" {
		id, err := card.ParseVenueID(text)
		if err != nil {
			return web.ErrNotFound
		}
		q.Venue = &id
		next.Set("venue", id.String())
	}
	view := auditView{Part: q.Venue != nil || len(q.Before) > 0}
	if view.Entries, err = c.store.AuditLog(r.Context(), q); err != nil {
		return err
	}
	if len(view.Entries) > pageSize {
		view.Entries = view.Entries[:pageSize]
		next.Set("before", hex.EncodeToString(view.Entries[pageSize-1].Key))
		view.Older = "/staff/audit?" + next.Encode()
	}
	return auditPage.Render(r, "Audit log", view)
}
