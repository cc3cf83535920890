package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/hal/durable"
	"github.com/spotr-project/spotr/provision/internal/instance"
	"github.com/spotr-project/spotr/provision/internal/staff"
	"github.com/spotr-project/spotr/provision/internal/store"
)

type venueImport struct {
	directory
	File   string `arg:"" help:"A CSV file with the column name, and any of k, suite, place, privacy, timezone, country, hotspot and owner."`
	Out    string `placeholder:"DIR" help:"A new or empty directory, for a folder with each venue's spotr.toml."`
	Schema string `placeholder:"FILE" help:"What all these venues ask. The default is age and gender."`
	DryRun bool   `help:"Check the file and print it as understood. Add nothing."`
	counting
}

func (c *venueImport) Validate() error {
	if c.Out == "" && !c.DryRun {
		return errors.New("give --out DIR for the venues' settings, or --dry-run")
	}
	return c.directory.Validate()
}

func (c *venueImport) Run(ctx context.Context) error {
	usual, err := c.spec()
	if err != nil {
		return err
	}
	data, err := readUpTo(c.File, staff.MaxListSize+1)
	if err == nil && c.Schema != "" {
		usual.Schema, err = readSchema(c.Schema)
	}
	if err != nil {
		return err
	}
	if held, err := os.ReadDir(c.Out); len(held) > 0 {
		return fmt.Errorf("%s is not empty, and may hold other devices' tokens: choose another --out", c.Out)
	} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("--out: %w", err)
	}
	return c.with(ctx, func(p *instance.Instance) error {
		plan, err := p.Staff.PlanImport(ctx, data, usual)
		if err != nil {
			return fmt.Errorf("%s: %w", c.File, err)
		}
		for _, note := range plan.Notes {
			fmt.Fprintf(os.Stderr, "Note: %s.\n", note)
		}
		if len(plan.Problems) > 0 {
			return fmt.Errorf("%s has lines to correct, so no venue was added:\n%s", c.File, strings.Join(plan.Problems, "\n"))
		}
		if c.DryRun {
			fmt.Fprintf(os.Stderr, "Venues that would be added: %d.\n", len(plan.Venues))
		} else if err := c.add(ctx, desk(p), plan); err != nil {
			return err
		}
		var specs []store.Spec
		for _, draft := range plan.Venues {
			specs = append(specs, draft.Spec)
		}
		c.advise(specs...)
		return printDrafts(plan.Venues)
	})
}

// add leaves no file unless the venues were added.
func (c *venueImport) add(ctx context.Context, d staff.Desk, plan staff.Plan) error {
	var written []string
	err := d.Import(ctx, plan, func(files []staff.File) error {
		for _, file := range files {
			path := filepath.Join(c.Out, filepath.FromSlash(file.Path))
			written = append(written, path)
			if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
				return err
			}
			if err := durable.WriteFile(path, file.Data); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		for _, path := range written {
			_, _ = os.Remove(path), os.Remove(filepath.Dir(path)) // Its token was never stored.
		}
		return err
	}
	fmt.Fprintf(os.Stderr, "Venues added: %d. %s holds their one-time tokens: keep it private until the devices have enrolled.\n", len(plan.Venues), c.Out)
	return nil
}

func printDrafts(drafts []staff.Draft) error {
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	levels := slices.ContainsFunc(drafts, func(d staff.Draft) bool { return d.Terms != card.TermsVersion })
	fmt.Fprintln(table, "NAME\tK\tSUITE\tPLACE\tCOUNTRY\tHOTSPOT\tOWNER"+only(levels, "\tPRIVACY\tTIME ZONE"))
	for _, d := range drafts {
		place := "-"
		if d.Place != nil {
			place = d.Place.String()
		}
		fmt.Fprintf(table, "%s\t%d\t%s\t%s\t%s\t%s\t%s%s\n", d.Name, d.K, d.Suite, place, cmp.Or(d.Country, "-"), cmp.Or(d.SSID, "-"), cmp.Or(d.Owner, "-"),
			only(levels, "\t"+d.Privacy.String()+"\t"+cmp.Or(d.Timezone, "-")))
	}
	return table.Flush()
}
