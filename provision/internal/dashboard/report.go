package dashboard

import (
	"context"
	"slices"
	"unique"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/label"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// A report sums the records of one venue over a span.
type report struct {
	Guests int
	// Exact counts the guests whose true answers were counted.
	Exact int
	// Paper counts the groups of the paper suite.
	Paper int
	// Failed are left out of everything else. They keep no record.
	Failed []store.Filed

	labels    label.Sum
	groups    []*group
	questions []*question // in order of first use
	asked     map[unique.Handle[asked]][]*question
}

// A question is one dimension in one form. Two that differ in anything
// are never added together, even where a label is the same: "other" means something
// else once a category has been added.
type question struct {
	schema.Dimension
	form deniable.Form
	// version tells apart the report's questions of one name, from 1.
	version int
	span    span
	answers []answer
}

// An answer is one group's counts for one question.
type answer struct {
	*group
	buckets []uint64
	// visits has its counts for the question of kind schema.Visits, if it was asked one.
	visits []uint64
}

// read returns the report so far along with any error. It stops verifying when
// checking ends, and reading when ctx does.
func (d *Dashboard) read(ctx, checking context.Context, id card.VenueID, s span) (*report, error) {
	r := &report{asked: map[unique.Handle[asked]][]*question{}}
	return r, d.store.EachFiled(ctx, id, s.From, s.To, func(f store.Filed) error {
		g, err := d.checker.check(checking, id, f)
		if err != nil {
			return err
		}
		if g == nil {
			r.Failed = append(r.Failed, store.Filed{Cycle: f.Cycle, Day: f.Day})
			return nil
		}
		return r.add(g)
	})
}

// Groups counts the records that were verified.
func (r *report) Groups() int { return len(r.groups) }

// Estimated reports whether any guest's replies were deniable.
func (r *report) Estimated() bool { return r.Exact < r.Guests }

func (r *report) add(g *group) error {
	if r.asked[g.asked] == nil {
		s, err := wire.Decode[schema.Schema]([]byte(g.asked.Value().schema))
		if err != nil {
			return err
		}
		for _, dimension := range s.Dimensions {
			r.asked[g.asked] = append(r.asked[g.asked], r.question(dimension, g))
		}
	}
	r.groups, r.Guests = append(r.groups, g), r.Guests+g.guests
	if g.paper {
		r.Paper++
	}
	if !g.level.Noisy() {
		r.Exact += g.guests
	}
	whole := label.Group{Counts: make([]uint64, len(g.counts)), Level: g.level, Opened: g.day}
	for i, n := range g.counts {
		whole.Counts[i] = uint64(n)
	}
	for _, q := range r.asked[g.asked] {
		whole.Dimensions = append(whole.Dimensions, q.Dimension)
	}
	r.labels.Add(label.Of(whole))
	rest := whole.Counts
	_, visits := whole.First(schema.Visits)
	for i, size := range (schema.Schema{Dimensions: whole.Dimensions}).Sizes() {
		q := r.asked[g.asked][i]
		q.answers, rest = append(q.answers, answer{g, rest[:size], visits}), rest[size:]
		q.span = span{min(q.span.From, g.day), max(q.span.To, g.day)}
	}
	return nil
}

// question finds or adds the question that d is, as a group was asked it.
func (r *report) question(d schema.Dimension, g *group) *question {
	var place *schema.Place
	if a := g.asked.Value(); a.placed {
		place = &a.place
	}
	form, version := deniable.FormOf(d, g.venue, place), 1
	for _, q := range r.questions {
		if q.Name != d.Name {
			continue
		}
		if q.form == form && slices.Equal(q.Values, d.Values) { // A form ignores spelling, and a chart shows it.
			return q
		}
		version++
	}
	q := &question{Dimension: d, form: form, version: version, span: span{g.day, g.day}}
	r.questions = append(r.questions, q)
	return q
}

// guestsBy returns the guests of each period.
func (r *report) guestsBy(c calendar) []int {
	guests := make([]int, len(c.periods))
	for _, g := range r.groups {
		guests[c.index(g.day)] += g.guests
	}
	return guests
}
