package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"text/tabwriter"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/provision/internal/instance"
	"github.com/spotr-project/spotr/provision/internal/store"
)

type staffCommands struct {
	Add     staffAdd     `cmd:"" help:"Add a member of staff if need be, and print a link that signs them in."`
	Remove  staffRemove  `cmd:"" help:"Remove a member of staff, end the access that traces back to them, and say who is affected."`
	Confirm staffConfirm `cmd:"" help:"After a removal, confirm that a member of staff chose their own password."`
	List    staffList    `cmd:"" help:"List the staff."`
}

type ownerCommands struct {
	Add     ownerAdd     `cmd:"" help:"Add an owner if need be, give them venues, and print a link that signs them in."`
	Remove  ownerRemove  `cmd:"" help:"Take a venue from an owner, or remove them altogether."`
	Confirm ownerConfirm `cmd:"" help:"After a removal of staff, confirm that an owner chose their own password."`
	List    ownerList    `cmd:"" help:"List the owners."`
}

type person struct {
	directory
	Name string `arg:"" help:"An e-mail address, or one word."`
}

func (c person) invite(ctx context.Context, p *instance.Instance, role store.Role) error {
	path, err := desk(p).Invite(ctx, c.Name, role)
	if err != nil {
		return err
	}
	fmt.Fprintln(os.Stderr, "Whoever has this link can sign in, for 7 days or until a password is chosen.")
	return result(p.URL + path)
}

func (c person) remove(ctx context.Context, p *instance.Instance, role store.Role) error {
	effects, err := desk(p).Remove(ctx, c.Name, role)
	for _, effect := range effects {
		fmt.Fprintln(os.Stderr, effect.Text)
		for _, one := range effect.People {
			fmt.Fprintf(os.Stderr, "  %s %s\n", one.Role, one.Name)
		}
	}
	if len(effects) > 0 {
		fmt.Fprintf(os.Stderr, "Use People in the console, or: spotr-provider staff|owner confirm|add|remove --dir %s NAME\nadd prints a new link.\n", c.Dir)
	}
	return err
}

func (c person) confirm(ctx context.Context, role store.Role) error {
	return c.with(ctx, func(p *instance.Instance) error { return desk(p).Confirm(ctx, c.Name, role) })
}

type staffConfirm struct{ person }

func (c *staffConfirm) Run(ctx context.Context) error { return c.confirm(ctx, store.Staff) }

type ownerConfirm struct{ person }

func (c *ownerConfirm) Run(ctx context.Context) error { return c.confirm(ctx, store.Owner) }

type staffAdd struct{ person }

func (c *staffAdd) Run(ctx context.Context) error {
	return c.with(ctx, func(p *instance.Instance) error { return c.invite(ctx, p, store.Staff) })
}

type staffRemove struct{ person }

func (c *staffRemove) Run(ctx context.Context) error {
	return c.with(ctx, func(p *instance.Instance) error { return c.remove(ctx, p, store.Staff) })
}

type ownerAdd struct {
	person
	Venues []string `arg:"" optional:"" name:"id" help:"The venues' ids."`
}

func (c *ownerAdd) Run(ctx context.Context) (err error) {
	ids := make([]card.VenueID, len(c.Venues))
	for i, text := range c.Venues {
		if ids[i], err = card.ParseVenueID(text); err != nil {
			return err
		}
	}
	return c.with(ctx, func(p *instance.Instance) error {
		if err := desk(p).Grant(ctx, c.Name, ids...); err != nil {
			return err
		}
		return c.invite(ctx, p, store.Owner)
	})
}

type ownerRemove struct {
	person
	// An unset shell variable must not mean every venue.
	Venue *string `arg:"" optional:"" name:"id" help:"The one venue to take away."`
}

func (c *ownerRemove) Run(ctx context.Context) error {
	return c.with(ctx, func(p *instance.Instance) error {
		if c.Venue == nil {
			return c.remove(ctx, p, store.Owner)
		}
		id, err := card.ParseVenueID(*c.Venue)
		if err != nil {
			return err
		}
		return desk(p).Withdraw(ctx, c.Name, id)
	})
}

type peopleList struct {
	directory
	JSON bool `help:"Print JSON."`
}

type staffList struct{ peopleList }

func (c *staffList) Run(ctx context.Context) error { return c.list(ctx, store.Staff) }

type ownerList struct{ peopleList }

func (c *ownerList) Run(ctx context.Context) error { return c.list(ctx, store.Owner) }

// listedPerson is a user as scripts read them.
type listedPerson struct {
	Name        string     `json:"name"`
	Role        store.Role `json:"role"`
	HasPassword bool       `json:"has_password"`
	Venues      int        `json:"venues"`
	Doubt       string     `json:"unconfirmed_after,omitempty"`
}

func (c peopleList) list(ctx context.Context, role store.Role) error {
	return c.with(ctx, func(p *instance.Instance) error {
		people, err := p.Store.People(ctx, role, "", "", math.MaxInt32)
		if err != nil {
			return err
		}
		list := make([]listedPerson, len(people))
		for i, one := range people {
			list[i] = listedPerson(one)
		}
		if c.JSON {
			return printJSON(list)
		}
		table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "PASSWORD\tOWNS\tNAME")
		for _, one := range list {
			password := "not yet"
			if one.Doubt != "" {
				password = "to confirm"
			} else if one.HasPassword {
				password = "chosen"
			}
			fmt.Fprintf(table, "%s\t%d\t%s\n", password, one.Venues, one.Name)
		}
		return table.Flush()
	})
}
