package cli

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/tools/guest"
)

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
	address, err := c.address(t)
	if err != nil {
		return err
	}
	files, err := passerby().Records(t.ctx, address)
	if err != nil {
		return err
	}
	t.noteRaw(files...)
	// On one line, many records would be more than "spotr verify" reads.
	encoder := json.NewEncoder(t.out)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(files)
}

// noteRaw keeps a reader from taking deniable replies for people.
func (t *terminal) noteRaw(files ...record.File) {
	if slices.ContainsFunc(files, func(f record.File) bool { return f.Raw != nil }) {
		fmt.Fprintln(t.notes, `The figures under "raw" count replies, some of which were swapped at random. They are not numbers of people: "spotr stats" estimates those.`)
	}
}
