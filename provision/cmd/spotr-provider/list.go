package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"text/tabwriter"
	"time"

	"github.com/spotr-project/spotr/provision/internal/instance"
	"github.com/spotr-project/spotr/provision/internal/store"
)

type venueList struct {
	directory
	JSON bool `help:"Print JSON."`
}

// listed is a venue as scripts read it.
type listed struct {
	ID         string    `json:"id"`
	Name       string    `json:"name"`
	Status     string    `json:"status"`
	K          int       `json:"k"`
	Suite      string    `json:"suite"`
	Dimensions []string  `json:"dimensions"`
	Place      string    `json:"place,omitempty"`
	LastSync   time.Time `json:"last_sync,omitzero"`
	Firmware   string    `json:"firmware,omitempty"`
	Published  int       `json:"published"`
	Abandoned  int       `json:"abandoned"`
}

func (c *venueList) Run(ctx context.Context) error {
	return c.with(ctx, func(p *instance.Instance) error {
		venues, err := p.Store.Venues(ctx)
		if err != nil {
			return err
		}
		list := make([]listed, len(venues))
		for i, v := range venues {
			list[i] = describe(v)
		}
		if c.JSON {
			return printJSON(list)
		}
		return printTable(list)
	})
}

func describe(v store.Venue) listed {
	l := listed{
		ID: v.ID.String(), Name: v.Name, Status: "waiting", K: v.K, Suite: string(v.Suite),
		LastSync: v.LastSync, Firmware: v.Firmware, Published: v.Published, Abandoned: v.Abandoned,
	}
	switch {
	case v.Revoked:
		l.Status = "revoked"
	case v.Enrolled:
		l.Status = "enrolled"
	}
	for _, d := range v.Schema.Dimensions {
		l.Dimensions = append(l.Dimensions, d.Name)
	}
	if v.Place != nil {
		l.Place = v.Place.String()
	}
	return l
}

func printTable(list []listed) error {
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "ID\tSTATUS\tK\tPUBLISHED\tABANDONED\tLAST SYNC (UTC)\tNAME")
	for _, v := range list {
		synced := "never"
		if !v.LastSync.IsZero() {
			synced = v.LastSync.Format("2006-01-02 15:04")
		}
		fmt.Fprintf(table, "%s\t%s\t%d\t%d\t%d\t%s\t%s\n", v.ID, v.Status, v.K, v.Published, v.Abandoned, synced, v.Name)
	}
	return table.Flush()
}

func printJSON[T any](list []T) error {
	encoder := json.NewEncoder(os.Stdout)
	encoder.SetIndent("", "  ")
	return encoder.Encode(list)
}
