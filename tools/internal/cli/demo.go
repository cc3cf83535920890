package cli

import (
	"cmp"
	"fmt"
	"io"
	"os"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/typed"
	"github.com/spotr-project/spotr/tools/internal/chart"
	"github.com/spotr-project/spotr/tools/internal/demo"
	"github.com/spotr-project/spotr/tools/internal/guestlist"
)

// The demo makes up more guests for estimates, which say little about a few.
const (
	exactGuests = 60
	noisyGuests = 400
)

type demoCommand struct {
	Guests  string     `placeholder:"FILE.csv" help:"One guest a row, with a column for each dimension. The default is made-up guests."`
	Schema  string     `placeholder:"FILE" help:"What the venue asks. The default is age and gender."`
	K       int        `default:"10" help:"Guests in a group, from 5 to 1000."`
	Suite   card.Suite `default:"sealed" help:"How guests are counted: sealed or paper."`
	Privacy level      `placeholder:"LEVEL" help:"How deniable the answers are: strong, standard, light or exact (the default). With any but exact, the truth is shown beside the estimates."`
	Keep    bool       `help:"Leave everything running, and print links to the consoles and how to check in by hand."`
	JSON    bool       `help:"Print the totals as JSON."`
}

func (c demoCommand) Run(t *terminal) error {
	if err := cmp.Or(card.CheckK(c.K), c.Suite.Check()); err != nil {
		return usageError{err}
	}
	asked, err := readSchema(c.Schema)
	if err != nil {
		return err
	}
	guests, err := c.guests(asked)
	if err != nil {
		return err
	}
	c.Privacy.recommend(t)
	return demo.Run(t.ctx, demo.Options{
		Schema: asked, K: c.K, Suite: c.Suite, Privacy: c.Privacy.Level, Guests: guests, Keep: c.Keep, Progress: t.notes,
		Result: func(totals, truth schema.Histogram) error {
			if c.JSON || !totals.Estimated {
				return t.printHistogram(totals, c.JSON)
			}
			_, err := io.WriteString(t.out, chart.BesideTruth(totals, truth))
			return err
		},
	})
}

func readSchema(path string) (schema.Schema, error) {
	if path == "" {
		return schema.Default(), nil
	}
	return readFile(path, typed.MaxTOML, typed.Schema)
}

func (c demoCommand) guests(asked schema.Schema) ([]schema.Profile, error) {
	if c.Guests == "" {
		n := exactGuests
		if c.Privacy.Noisy() {
			n = noisyGuests
		}
		n = max(1, n/c.K) * c.K
		if c.Keep { // One check-in by hand then opens the last group.
			n += c.K - 1
		}
		return guestlist.Invent(asked, n, demo.Place), nil
	}
	file, err := os.Open(c.Guests)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	guests, err := guestlist.Read(file, asked)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", c.Guests, err)
	}
	return guests, nil
}
