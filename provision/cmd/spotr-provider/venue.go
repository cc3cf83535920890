package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/typed"
	"github.com/spotr-project/spotr/provision/internal/instance"
	"github.com/spotr-project/spotr/provision/internal/registry"
	"github.com/spotr-project/spotr/provision/internal/sheet"
	"github.com/spotr-project/spotr/provision/internal/staff"
	"github.com/spotr-project/spotr/provision/internal/store"
)

type venueAdd struct {
	directory
	Name  string `required:"" help:"The name that guests see."`
	Owner string `placeholder:"NAME" help:"Who may see the venue's dashboard, such as an e-mail address."`
	terms
	output
}

// terms is the flags that say how a venue counts its guests.
type terms struct {
	K      *int   `name:"k" placeholder:"N" help:"How many guests make a group: 5 to 1000, and 10 for a new venue."`
	Suite  string `placeholder:"sealed|paper" help:"How guests are counted. With paper, the venue can read each guest, so guests must opt in."`
	Bits   int    `placeholder:"2048" help:"The paper suite's modulus size: 2048 or 3072."`
	Rounds int    `placeholder:"40" help:"The paper suite's rounds of ZK-CTR: 20 to 128."`
	Schema string `placeholder:"FILE" help:"What the venue asks. A new venue asks age and gender."`
	Place  string `placeholder:"LAT,LON" help:"Where the venue is. Write a southern one as --place=-33.86,151.21."`
	counting
}

func (c *venueAdd) Run(ctx context.Context) error {
	spec, err := c.spec(c.Name)
	if err != nil {
		return err
	}
	return c.with(ctx, func(p *instance.Instance) error {
		var id card.VenueID
		err := c.receive(ctx, func(deliver registry.Deliver) (err error) {
			id, err = desk(p).AddVenue(ctx, staff.Draft{Spec: spec, Radio: c.kept(), Owner: c.Owner}, deliver)
			return err
		})
		if err != nil {
			return err
		}
		if err := result(id.String()); err != nil {
			return err
		}
		return c.adviseOn(ctx, desk(p), id)
	})
}

func (c terms) spec(name string) (spec store.Spec, err error) {
	if spec, err = c.counting.spec(); err != nil {
		return spec, err
	}
	spec.Name, spec.Suite, spec.Paper = name, card.Suite(c.Suite), card.PaperParams{Bits: c.Bits, Rounds: c.Rounds}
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

func (c terms) adviseOn(ctx context.Context, d staff.Desk, id card.VenueID) error {
	venue, err := d.Venue(ctx, id)
	if err == nil {
		c.advise(venue.Spec)
	}
	return err
}

func readSchema(path string) (schema.Schema, error) {
	data, err := readUpTo(path, typed.MaxTOML+1)
	if err != nil {
		return schema.Schema{}, err
	}
	s, err := typed.Schema(data)
	if err != nil {
		return schema.Schema{}, fmt.Errorf("%s: %w", path, err)
	}
	return s, nil
}

func readUpTo(path string, limit int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(f, limit))
}

// desk acts in the name of whoever runs the command.
func desk(p *instance.Instance) staff.Desk { return p.Staff.As(staff.LocalActor()) }

// venue is the argument of a command about one venue.
type venue struct {
	directory
	ID string `arg:"" help:"The venue's id, as venue list shows it."`
}

func (v venue) withVenue(ctx context.Context, command func(staff.Desk, card.VenueID) error) error {
	id, err := card.ParseVenueID(v.ID)
	if err != nil {
		return err
	}
	return v.with(ctx, func(p *instance.Instance) error { return command(desk(p), id) })
}

type venueChange struct {
	venue
	Name *string `help:"The name that guests see."`
	terms
}

func (c *venueChange) Run(ctx context.Context) error {
	if c.Name == nil && c.terms == (terms{}) {
		return errors.New("there is nothing to change: give --name, --k, --schema, --place, --suite, --privacy, --timezone or --terms")
	}
	spec, err := c.spec("")
	if err == nil && c.Name != nil {
		spec.Name, err = *c.Name, card.CheckName(*c.Name)
	}
	if err != nil {
		return err
	}
	return c.withVenue(ctx, func(d staff.Desk, id card.VenueID) error {
		if err := d.ChangeVenue(ctx, id, spec); err != nil {
			return err
		}
		fmt.Fprintf(os.Stderr, "Changed venue %s. New terms start with its next cycle.\n", id)
		if c.Privacy != "" {
			fmt.Fprintln(os.Stderr, "The guests' sheet explains the level, so print it again.")
		}
		return c.adviseOn(ctx, d, id)
	})
}

type venueSheet struct {
	venue
	Language       string `default:"en" enum:"en,es,fr,de,ar" help:"The sheet's language: ${enum}. An AI model made the translations."`
	PassphraseFile string `placeholder:"FILE" help:"A file with the hotspot's passphrase, if it has one. With -, read it from stdin, or ask for it."`
}

func (c *venueSheet) Run(ctx context.Context) error {
	return c.withVenue(ctx, func(d staff.Desk, id card.VenueID) error {
		venue, err := d.Venue(ctx, id)
		if err != nil {
			return err
		}
		link, err := d.Certificates.CheckInLink(ctx, id)
		if err != nil {
			return err
		}
		var passphrase string
		if c.PassphraseFile != "" {
			if passphrase, err = readPassphrase(ctx, c.PassphraseFile); err != nil {
				return fmt.Errorf("--passphrase-file: %w", err)
			}
		}
		s, err := sheet.For(ctx, d.Registry.Store, venue, link, d.Registry.Now())
		if err != nil {
			return err
		}
		page, err := s.HTML(sheet.Options{Language: c.Language, Passphrase: passphrase})
		if err != nil {
			return err
		}
		_, err = os.Stdout.Write(page)
		return err
	})
}

type venueRevoke struct{ venue }

func (c *venueRevoke) Run(ctx context.Context) error {
	return c.withVenue(ctx, func(d staff.Desk, id card.VenueID) error {
		if err := d.RevokeVenue(ctx, id); err != nil {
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
	return c.withVenue(ctx, func(d staff.Desk, id card.VenueID) error {
		return c.receive(ctx, func(deliver registry.Deliver) error { return d.ReplaceDevice(ctx, id, c.kept(), deliver) })
	})
}

type venueRecords struct{ venue }

func (c *venueRecords) Run(ctx context.Context) error {
	return c.withVenue(ctx, func(d staff.Desk, id card.VenueID) error {
		files, err := d.Registry.Records(ctx, id)
		if err != nil {
			return err
		}
		return printJSON(files)
	})
}
