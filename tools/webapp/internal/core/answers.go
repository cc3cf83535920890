package core

import (
	"context"
	"fmt"
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

// A SavedAnswer is all that the profile holds for one entry. Only the questions of
// schema.Default have Buckets.
type SavedAnswer struct {
	Question
	// Span and Categories are what was tapped.
	Span       string   `json:"span"`
	Categories []string `json:"categories"`
}

// answers gives the questions of schema.Default, the home, and then the profile's others.
func (a *App) answers(context.Context, none) (saved []SavedAnswer, _ error) {
	profile, err := a.guest.Answers()
	add := func(d schema.Dimension, buckets []string, choice string) {
		if slices.ContainsFunc(saved, func(s SavedAnswer) bool { return s.Entry == d.Entry() }) {
			return
		}
		span, categories := profile.Tapped(d.Entry())
		saved = append(saved, SavedAnswer{
			Question{Name: d.Name, Entry: d.Entry(), Kind: d.Kind.String(), Buckets: buckets, Value: profile[d.Entry()], Choice: choice},
			span, append([]string{}, categories...),
		})
	}
	for _, d := range schema.Default().Dimensions {
		add(d, d.Labels(), choiceIn(profile, d))
	}
	for _, entry := range append([]string{schema.HomeEntry}, profile.Entries()...) {
		d := schema.Dimension{Name: entry, Kind: schema.Categories}
		if entry == schema.SafetyEntry {
			d.Kind = schema.Safety
		}
		add(d, []string{}, schema.NoAnswer)
	}
	return saved, err
}

func choiceIn(answers schema.Profile, d schema.Dimension) string {
	bucket, err := d.Choose(answers, nil)
	if err != nil {
		return schema.NoAnswer
	}
	return d.Labels()[bucket]
}

// tapAnswer answers a question of schema.Default for every venue: what was tapped among
// other choices is forgotten.
func (a *App) tapAnswer(_ context.Context, e edit) (*none, error) {
	usual := schema.Default().Dimensions
	if e.Question < 0 || e.Question >= len(usual) || e.Bucket < 0 || e.Bucket >= len(usual[e.Question].Labels())-1 {
		return nil, fmt.Errorf("question %d has no choice %d", e.Question, e.Bucket)
	}
	d := usual[e.Question]
	if err := a.guest.SetProfile(schema.Profile{d.Entry(): ""}); err != nil {
		return nil, err
	}
	return nil, a.guest.Tap(d, e.Bucket)
}
