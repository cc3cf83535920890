package cli

import (
	"errors"
	"fmt"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/typed"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/internal/chart"
)

const maxRecordsFile = 256 << 20

// passerby reads what venues publish, which takes no account.
func passerby() *guest.Guest { return guest.New(new(guest.Memory), guest.Options{}) }

type statsCommand struct {
	venueFlag
	JSON bool `help:"Print JSON."`
}

func (c statsCommand) Run(t *terminal) error {
	address, err := c.address(t)
	if err != nil {
		return err
	}
	totals, err := passerby().Stats(t.ctx, address)
	if err != nil {
		return err
	}
	return t.printHistogram(totals, c.JSON)
}

type recordsCommand struct{ venueFlag }

func (c recordsCommand) Run(t *terminal) error {
	files, err := c.records(t)
	if err != nil {
		return err
	}
	return printJSON(t, files)
}

func (f venueFlag) records(t *terminal) ([]record.File, error) {
	address, err := f.address(t)
	if err != nil {
		return nil, err
	}
	return passerby().Records(t.ctx, address)
}

type verifyCommand struct {
	Files []string `arg:"" optional:"" name:"file" help:"Saved records. With none, those of the venue."`
	venueFlag
	ProviderKey string `placeholder:"KEY" help:"The provider's public key. The default is the one you enrolled with."`
}

func (c verifyCommand) Run(t *terminal) error {
	anchor, err := c.anchor(t)
	if err != nil {
		return err
	}
	files, err := c.read(t)
	if err != nil {
		return err
	}
	if len(files) == 0 {
		return errors.New("there are no records to check")
	}
	type cycle struct {
		venue card.VenueID
		id    card.CycleID
	}
	seen, guests := map[cycle]bool{}, 0
	for i, file := range files {
		v, err := file.Verify(anchor.Signing)
		if err != nil {
			return fmt.Errorf("record %d of %d is not genuine: %w", i+1, len(files), err)
		}
		this := cycle{v.Record.Terms.Venue, v.Tally.Cycle}
		if seen[this] {
			return fmt.Errorf("record %d of %d repeats cycle %s", i+1, len(files), this.id)
		}
		seen[this], guests = true, guests+file.Guests
		fmt.Fprintf(t.out, "ok  venue %s  cycle %s  opened %s  %s\n", file.Venue, file.Cycle, file.Opened, chart.Guests(file.Guests))
	}
	fmt.Fprintf(t.notes, "Verified the counts of %s: each record is the decryption of a sum that the provider signed.\n", chart.Guests(guests))
	return nil
}

func (c verifyCommand) anchor(t *terminal) (trust.Anchor, error) {
	if c.ProviderKey != "" {
		return trust.ParseAnchor(c.ProviderKey)
	}
	g, err := t.guest()
	if err != nil {
		return trust.Anchor{}, err
	}
	status, err := g.Status()
	if errors.Is(err, guest.ErrNotEnrolled) {
		err = usageError{errors.New(`give the provider's public key with --provider-key; "spotr-provider key" prints it`)}
	}
	return status.ProviderKey, err
}

func (c verifyCommand) read(t *terminal) (all []record.File, _ error) {
	if len(c.Files) == 0 {
		return c.records(t)
	}
	if c.At != "" {
		return nil, usageError{errors.New("give files or --at, not both")}
	}
	for _, path := range c.Files {
		files, err := readFile(path, maxRecordsFile, func(data []byte) ([]record.File, error) {
			text, err := typed.Text(data)
			if err != nil {
				return nil, err
			}
			return record.ParseFiles([]byte(text))
		})
		if err != nil {
			return nil, err
		}
		all = append(all, files...)
	}
	return all, nil
}
