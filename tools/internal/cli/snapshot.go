package cli

import (
	"errors"
	"fmt"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/safety"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/tools/guest"
)

// collectorPatience lets a script start a collector and its neighbours together.
const collectorPatience = 5 * time.Second

type snapshotCommand struct {
	Collect snapshotCollect `cmd:"" help:"Ask the people on your network, and print their totals."`
	Join    snapshotJoin    `cmd:"" help:"Answer a collector on your network, and print the totals."`
}

type snapshotJoin struct {
	At       string   `placeholder:"HOST:PORT" help:"The collector's address. The default is the one found on your network."`
	Yes      bool     `short:"y" help:"Agree to whatever the collector asks, within your floor, without a prompt."`
	Withhold []string `placeholder:"NAME" sep:"none" help:"Give no answer to this question. May be repeated."`
	JSON     bool     `help:"Print the totals as JSON."`
}

func (c snapshotJoin) Run(t *terminal) error {
	if err := (venueFlag{c.At}).check(); err != nil {
		return err
	}
	g, err := t.guest()
	if err != nil {
		return err
	}
	if _, err := g.Status(); err != nil {
		return err
	}
	address, err := c.address(t)
	if err != nil {
		return err
	}
	consent, err := c.askConsent(t, g, address)
	if err != nil {
		return err
	}
	told := false
	result, err := g.JoinSnapshot(t.ctx, address, consent, func(joined int) {
		if !told || t.echoes {
			fmt.Fprintf(t.notes, "Waiting for the round to start: %d joined.\n", joined)
		}
		told = true
	})
	if err != nil {
		return err
	}
	if result.Request.Level.Noisy() {
		listSent(t.notes, result.Request.Questions)
	}
	var asked []schema.Dimension
	for _, q := range result.Request.Questions {
		asked = append(asked, q.Dimension)
	}
	return t.printSnapshot(asked, result.Totals, c.JSON)
}

func (c snapshotJoin) address(t *terminal) (string, error) {
	if c.At != "" {
		return c.At, nil
	}
	return findOne(t.ctx, guest.FindCollectors, "collectors")
}

func (c snapshotJoin) askConsent(t *terminal, g *guest.Guest, address string) (guest.Consent, error) {
	began := time.Now()
	request, err := g.LookSnapshot(t.ctx, address)
	for errors.Is(err, guest.ErrNoCollector) && t.ctx.Err() == nil && time.Since(began) < collectorPatience {
		time.Sleep(250 * time.Millisecond)
		request, err = g.LookSnapshot(t.ctx, address)
	}
	if err != nil {
		return guest.Consent{}, err
	}
	consent := request.Consent(c.Withhold...)
	answer := func(c guest.Consent) ([]guest.Question, error) {
		answered, err := request.Answered(c)
		return answered.Questions, err
	}
	answered, err := answer(consent)
	if err != nil {
		return consent, err
	}
	fmt.Fprintf(t.notes, "Someone at %s asks, for a group of %d or more:\n", address, request.Min)
	t.listAnswers(answered, consent)
	if request.Place != nil {
		fmt.Fprintf(t.notes, "Distances are from your home to %s.\n", request.Place)
	}
	t.tellLevel(request.Level, request.Weaker)
	fmt.Fprintln(t.notes, "Nobody vouches for a collector. It and everyone who joins will see the totals.")
	if c.Yes {
		return consent, nil
	}
	if err := t.offerSpent(&consent, answered, answer); err != nil {
		return consent, err
	}
	return consent, t.agree("Join?", request.Weaker, "not joined")
}

type snapshotJSON struct {
	schema.Histogram
	Safety *snapshotLabel `json:"safety,omitempty"`
}

type snapshotLabel struct {
	safety.GroupLabel
	Caveat string `json:"caveat"`
}

// printSnapshot gives estimates no safety label. A snapshot has at most 100 members,
// whose replies could move it by a whole band.
func (t *terminal) printSnapshot(asked []schema.Dimension, totals schema.Histogram, asJSON bool) error {
	result := snapshotJSON{Histogram: totals}
	for i, d := range asked {
		if d.Kind == schema.Safety && totals.Estimated {
			defer fmt.Fprintln(t.notes, "There is no safety label, since estimates of so few people are too rough for one.")
			break
		}
		if label, ok := safety.OfGroup(d, totals.Dimensions[i]); ok {
			result.Safety = &snapshotLabel{label, safety.Caveat}
			break
		}
	}
	if asJSON {
		return printJSON(t, result)
	}
	err := t.printHistogram(totals, false)
	if s := result.Safety; s != nil && err == nil {
		_, err = fmt.Fprintf(t.out, "\nSafety label %s (%s), from the %d who gave one.\n%s\n", safety.Figure(s.Label), safety.BandOf(s.Label).Name, s.Guests, s.Caveat)
	}
	return err
}
