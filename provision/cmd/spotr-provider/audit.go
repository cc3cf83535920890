package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"text/tabwriter"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/provision/internal/instance"
	"github.com/spotr-project/spotr/provision/internal/store"
)

type auditCommand struct {
	directory
	Venue *string `placeholder:"ID" help:"Only what was done to this venue."`
	Limit int     `default:"1000" placeholder:"N" help:"How many entries to print at most, 1000 by default."`
	JSON  bool    `help:"Print JSON."`
}

// logged is an entry as scripts read it.
type logged struct {
	Time   time.Time `json:"time"`
	Actor  string    `json:"actor"`
	Action string    `json:"action"`
	Venue  string    `json:"venue,omitempty"`
	Detail string    `json:"detail"`
}

func (c *auditCommand) Run(ctx context.Context) error {
	if c.Limit < 1 || c.Limit > 1e9 {
		return errors.New("--limit must be from 1 to 1000000000")
	}
	q := store.LogQuery{Limit: c.Limit + 1}
	if c.Venue != nil {
		id, err := card.ParseVenueID(*c.Venue)
		if err != nil {
			return err
		}
		q.Venue = &id
	}
	return c.with(ctx, func(p *instance.Instance) error {
		entries, err := p.Store.AuditLog(ctx, q)
		if err != nil {
			return err
		}
		if len(entries) > c.Limit {
			entries = entries[:c.Limit]
			defer fmt.Fprintln(os.Stderr, "There are older entries: raise --limit to see them.")
		}
		list := make([]logged, len(entries))
		for i, e := range entries {
			if list[i] = (logged{Time: e.Time, Actor: e.Actor, Action: e.Verb, Detail: e.Detail}); e.Venue != nil {
				list[i].Venue = e.Venue.String()
			}
		}
		if c.JSON {
			return printJSON(list)
		}
		table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "TIME (UTC)\tWHO\tACTION\tVENUE\tDETAIL")
		for _, e := range list {
			fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\n", e.Time.Format(time.DateTime), e.Actor, e.Action, cmp.Or(e.Venue, "-"), e.Detail)
		}
		return table.Flush()
	})
}
