package main

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/typed"
	"github.com/spotr-project/spotr/provision/internal/instance"
	"github.com/spotr-project/spotr/provision/internal/registry"
	"github.com/spotr-project/spotr/provision/internal/store"
)

type venueAdd struct {
	directory
	Name   string `required:"" help:"The name that guests see."`
	K      *int   `name:"k" placeholder:"N" help:"How many guests make a group: 5 to 1000, and 10 by default."`
	Suite  string `placeholder:"sealed|paper" help:"How guests are counted. With paper, the venue can read each guest, so guests must opt in."`
	Bits   int    `placeholder:"2048" help:"The paper suite's modulus size: 2048 or 3072."`
	Rounds int    `placeholder:"40" help:"The paper suite's rounds of ZK-CTR: 20 to 128."`
	Schema string `placeholder:"FILE" help:"What the venue asks. The default is age and gender."`
	Place  string `placeholder:"LAT,LON" help:"Where the venue is. Write a southern one as --place=-33.86,151.21."`
	output
}

func (c *venueAdd) Run(ctx context.Context) error {
	spec, err := c.spec()
	if err != nil {
		return err
	}
	return c.with(ctx, func(p *instance.Instance) error {
		var id card.VenueID
		err := c.receive(ctx, func(deliver registry.Deliver) (err error) {
			id, err = p.Registry.AddVenue(ctx, spec, deliver)
			return err
		})
		if err != nil {
			return err
		}
		return result(id.String())
	})
}

func (c *venueAdd) spec() (spec store.Spec, err error) {
	spec = store.Spec{Name: c.Name, Suite: card.Suite(c.Suite), Paper: card.PaperParams{Bits: c.Bits, Rounds: c.Rounds}}
	if c.K != nil {
		spec.K = *c.K
		if err := card.CheckK(spec.K); err != nil { // or 0 would mean the default
			return spec, err
		}
	}
	if c.Place != "" {
		place, err := schema.ParsePlace(c.Place)
		if err != nil {
			return spec, fmt.Errorf("--place: %w", err)
		}
		spec.Place = &place
	}
	if c.Schema != "" {
		spec.Schema, err = readSchema(c.Schema)
	}
	return spec, err
}

func readSchema(path string) (schema.Schema, error) {
	f, err := os.Open(path)
	if err != nil {
		return schema.Schema{}, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, typed.MaxTOML+1))
	if err != nil {
		return schema.Schema{}, err
	}
	s, err := typed.Schema(data)
	if err != nil {
		return schema.Schema{}, fmt.Errorf("%s: %w", path, err)
	}
	return s, nil
}

// venue is the argument of a command about one venue.
type venue struct {
	directory
	ID string `arg:"" help:"The venue's id, as venue list shows it."`
}

func (v venue) withVenue(ctx context.Context, command func(*registry.Registry, card.VenueID) error) error {
	id, err := card.ParseVenueID(v.ID)
	if err != nil {
		return err
	}
	return v.with(ctx, func(p *instance.Instance) error { return command(p.Registry, id) })
}

type venueRevoke struct{ venue }

func (c *venueRevoke) Run(ctx context.Context) error {
	return c.withVenue(ctx, func(r *registry.Registry, id card.VenueID) error {
		if err := r.RevokeVenue(ctx, id); err != nil {
			return err
		}
		fmt.Fprintf(os.Stderr, "Revoked venue %s.\n", id)
		return nil
	})
}

type venueReplace struct {
	venue
	output
}

func (c *venueReplace) Run(ctx context.Context) error {
	return c.withVenue(ctx, func(r *registry.Registry, id card.VenueID) error {
		return c.receive(ctx, func(deliver registry.Deliver) error { return r.ReplaceDevice(ctx, id, deliver) })
	})
}

type venueRecords struct{ venue }

func (c *venueRecords) Run(ctx context.Context) error {
	return c.withVenue(ctx, func(r *registry.Registry, id card.VenueID) error {
		files, err := r.Records(ctx, id)
		if err != nil {
			return err
		}
		return printJSON(files)
	})
}
