package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/provision/internal/instance"
	"github.com/spotr-project/spotr/provision/internal/staff"
	"github.com/spotr-project/spotr/provision/internal/store"
)

type venueList struct {
	directory
	Search string `placeholder:"WORDS" help:"Only venues with these words in their name, or of this id or owner's e-mail address."`
	Health string `enum:",healthy,problem,offline,waiting,revoked" default:"" placeholder:"H" help:"Only venues that are healthy, problem, offline, waiting or revoked."`
	JSON   bool   `help:"Print JSON."`
}

// listed is a venue as scripts read it.
type listed struct {
	ID          string       `json:"id"`
	Name        string       `json:"name"`
	Status      string       `json:"status"`
	K           int          `json:"k"`
	Suite       string       `json:"suite"`
	Dimensions  []string     `json:"dimensions"`
	Place       string       `json:"place,omitempty"`
	LastSync    time.Time    `json:"last_sync,omitzero"`
	Firmware    string       `json:"firmware,omitempty"`
	Published   int          `json:"published"`
	Abandoned   int          `json:"abandoned"`
	Health      store.Health `json:"health"`
	ProblemCode string       `json:"problem_code,omitempty"`
	Problem     string       `json:"problem,omitempty"`
	Queued      int          `json:"queued"`
	Country     string       `json:"country,omitempty"`
	Hotspot     string       `json:"hotspot,omitempty"`
	Unpublished int          `json:"unpublished,omitempty"`
	// These are left out for terms of version 1.
	Terms    uint8          `json:"terms,omitempty"`
	Privacy  deniable.Level `json:"privacy,omitempty"`
	Timezone string         `json:"timezone,omitempty"`
}

func (c *venueList) Run(ctx context.Context) error {
	return c.with(ctx, func(p *instance.Instance) error {
		venues, err := p.Staff.Fleet(ctx, store.FleetQuery{Search: c.Search, Health: store.Health(c.Health)})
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

func describe(v store.Member) listed {
	l := listed{
		ID: v.ID.String(), Name: v.Name, Status: "waiting", K: v.K, Suite: string(v.Suite),
		LastSync: v.LastSync, Firmware: v.Firmware, Published: v.Published, Abandoned: v.Abandoned,
		Health: v.Health, ProblemCode: v.Code, Problem: v.Problem, Queued: v.Queued,
		Dimensions: staff.Dimensions(v.Schema), Country: v.Country, Hotspot: v.SSID, Unpublished: v.Unpublished,
	}
	if v.Terms != card.TermsVersion {
		l.Terms, l.Privacy, l.Timezone = v.Terms, v.Privacy, v.Timezone
	}
	switch {
	case v.Revoked:
		l.Status = "revoked"
	case v.Enrolled:
		l.Status = "enrolled"
	}
	if v.Place != nil {
		l.Place = v.Place.String()
	}
	return l
}

// only returns cells that a table has only if some row needs them.
func only(needed bool, cells string) string {
	if !needed {
		return ""
	}
	return cells
}

func printTable(list []listed) error {
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	unpublished := slices.ContainsFunc(list, func(v listed) bool { return v.Unpublished > 0 })
	levels := slices.ContainsFunc(list, func(v listed) bool { return v.Terms != 0 })
	fmt.Fprintln(table, "ID\tHEALTH\tK\tPUBLISHED\tABANDONED\tQUEUED\tVERSION\tLAST SYNC (UTC)\t"+
		only(unpublished, "UNPUBLISHED\t")+only(levels, "PRIVACY\tTIME ZONE\t")+"NAME")
	for _, v := range list {
		synced := "never"
		if !v.LastSync.IsZero() {
			synced = v.LastSync.Format("2006-01-02 15:04")
		}
		health := string(v.Health)
		if v.ProblemCode != "" {
			health += " (" + v.ProblemCode + ")"
		}
		more := only(unpublished, fmt.Sprint(v.Unpublished, "\t")) + only(levels, v.Privacy.String()+"\t"+cmp.Or(v.Timezone, "-")+"\t")
		fmt.Fprintf(table, "%s\t%s\t%d\t%d\t%d\t%d\t%s\t%s\t%s%s\n", v.ID, health, v.K, v.Published, v.Abandoned, v.Queued, cmp.Or(v.Firmware, "-"), synced, more, v.Name)
	}
	return table.Flush()
}

func printJSON[T any](value T) error {
	encoder := json.NewEncoder(os.Stdout)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

type venueShow struct{ venue }

// shown is a venue with what its page in the console adds.
type shown struct {
	listed
	Schema string   `json:"schema"`
	Owners []string `json:"owners"`
	Losses []loss   `json:"abandoned_cycles"`

	Host               string    `json:"host,omitempty"`
	CertificateExpires time.Time `json:"certificate_expires,omitzero"`
	CertificateProblem string    `json:"certificate_problem,omitempty"`
}

type loss struct {
	Day    string `json:"day"`
	Guests int    `json:"guests"`
	Reason string `json:"reason"`
	Opened bool   `json:"opened,omitempty"`
}

func (c *venueShow) Run(ctx context.Context) error {
	return c.withVenue(ctx, func(d staff.Desk, id card.VenueID) error {
		v, err := d.Venue(ctx, id)
		if err != nil {
			return err
		}
		owners, err := d.Registry.Store.PeopleOf(ctx, id)
		if err != nil {
			return err
		}
		losses, err := d.Registry.Store.Losses(ctx, id, v.Abandoned)
		if err != nil {
			return err
		}
		web, err := d.Certificates.Status(ctx, id)
		if err != nil {
			return err
		}
		s := shown{describe(v), staff.SchemaText(v.Schema), []string{}, []loss{}, web.Host, web.Expires, web.Problem}
		if web.Detail != "" {
			s.CertificateProblem += ": " + web.Detail
		}
		for _, owner := range owners {
			s.Owners = append(s.Owners, owner.Name)
		}
		for _, l := range losses {
			s.Losses = append(s.Losses, loss{l.Day.String(), l.Guests, l.Reason, l.Opened})
		}
		return printJSON(s)
	})
}
