package main

import (
	"context"
	"fmt"
	"os"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/punch"
	"github.com/spotr-project/spotr/provision/internal/instance"
	"github.com/spotr-project/spotr/provision/internal/perks"
	"github.com/spotr-project/spotr/provision/internal/staff"
)

type perkCommands struct {
	Start  perkStart  `cmd:"" help:"Start a venue's perk, and print its id."`
	End    perkEnd    `cmd:"" help:"Give no punches after today. Full cards are honoured for 90 days."`
	Revoke perkRevoke `cmd:"" help:"Refuse a perk's cards from now on, as after the theft of a device."`
	List   perkList   `cmd:"" help:"Print a venue's perks as JSON, the newest first."`
}

func (v venue) withPerks(ctx context.Context, command func(*perks.Service, card.VenueID) error) error {
	id, err := card.ParseVenueID(v.ID)
	if err != nil {
		return err
	}
	return v.with(ctx, func(p *instance.Instance) error { return command(p.Perks, id) })
}

type perkStart struct {
	venue
	Visits   int    `required:"" placeholder:"N" help:"The visits that fill a card, from 2 to 30."`
	Text     string `required:"" help:"What a full card gets, such as \"A free coffee\"."`
	DailyCap int    `default:"20" placeholder:"N" help:"The most rewards a day (20 by default)."`
}

func (c *perkStart) Run(ctx context.Context) error {
	if c.DailyCap == 0 {
		return fmt.Errorf("--daily-cap must be from 1 to %d", perks.MaxCap)
	}
	return c.withPerks(ctx, func(s *perks.Service, id card.VenueID) error {
		p, err := s.Start(ctx, staff.LocalActor(), id, perks.Spec{Text: c.Text, Visits: c.Visits, DailyCap: c.DailyCap})
		if err != nil {
			return err
		}
		fmt.Fprintf(os.Stderr, "The perk runs from %s, once the venue's device has synced. The owner signs the counter's phone in from the dashboard.\n", p.From)
		return result(p.ID(id).String())
	})
}

type perkEnd struct{ venue }

func (c *perkEnd) Run(ctx context.Context) error {
	return c.withPerks(ctx, func(s *perks.Service, id card.VenueID) error {
		p, err := s.End(ctx, staff.LocalActor(), id, punch.ID{})
		if err == nil {
			fmt.Fprintf(os.Stderr, "The last day of punches for “%s” is %s.\n", p.Text, p.Until)
		}
		return err
	})
}

type perkRevoke struct {
	venue
	Perk *string `placeholder:"ID" help:"An earlier perk, as perk list shows it. The default is the newest."`
}

func (c *perkRevoke) Run(ctx context.Context) (err error) {
	var which punch.ID
	if c.Perk != nil {
		if which, err = perks.ParseID(*c.Perk); err != nil {
			return err
		}
	}
	return c.withPerks(ctx, func(s *perks.Service, id card.VenueID) error {
		p, err := s.Revoke(ctx, staff.LocalActor(), id, which)
		if err == nil {
			fmt.Fprintf(os.Stderr, "Revoked “%s”. The counter refuses its cards, full or not.\n", p.Text)
		}
		return err
	})
}

type perkList struct{ venue }

type listedPerk struct {
	ID       string `json:"id"`
	Text     string `json:"text"`
	Visits   int    `json:"visits"`
	DailyCap int    `json:"daily_cap"`
	From     string `json:"from"`
	Until    string `json:"until,omitempty"`
	Revoked  bool   `json:"revoked"`
}

func (c *perkList) Run(ctx context.Context) error {
	return c.withPerks(ctx, func(s *perks.Service, id card.VenueID) error {
		all, err := s.List(ctx, id)
		if err != nil {
			return err
		}
		listed := make([]listedPerk, len(all))
		for i, p := range all {
			listed[i] = listedPerk{ID: p.ID(id).String(), Text: p.Text, Visits: p.Visits, DailyCap: p.DailyCap, From: p.From.String(), Revoked: p.Revoked}
			if p.Until != 0 {
				listed[i].Until = p.Until.String()
			}
		}
		return printJSON(listed)
	})
}
