package cli

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

type profileCommand struct {
	Show  profileShow  `cmd:"" default:"withargs" help:"Show your answers (the default)."`
	Set   profileSet   `cmd:"" help:"Set answers, such as age=34 gender=female."`
	Unset profileUnset `cmd:"" help:"Remove answers."`
	MinK  profileMinK  `cmd:"" name:"min-k" help:"Set the smallest group that you will be counted in."`
	Floor profileFloor `cmd:"" help:"Show or set the weakest privacy level that you will answer at."`
}

type profileShow struct {
	JSON bool `help:"Print JSON."`
}

func (c profileShow) Run(t *terminal) error {
	g, err := t.guest()
	if err != nil {
		return err
	}
	profile, err := g.Profile()
	if err != nil {
		return err
	}
	defer renewQuietly(t, g)
	if c.JSON {
		shown := schema.Profile{}
		maps.Copy(shown, profile)
		return printJSON(t, shown)
	}
	if len(profile) == 0 {
		fmt.Fprintln(t.notes, `Your profile is empty. Try "spotr profile set age=34 gender=female".`)
	}
	for _, name := range slices.Sorted(maps.Keys(profile)) {
		fmt.Fprintf(t.out, "%s=%s\n", name, profile[name])
	}
	return nil
}

type profileSet struct {
	Entries []string `arg:"" name:"name=value" help:"A question's name and your answer. Other answers stay."`
}

func (c profileSet) Run(t *terminal) error {
	entries, err := parseEntries(c.Entries)
	if err != nil {
		return err
	}
	return setProfile(t, entries)
}

func parseEntries(words []string) (schema.Profile, error) {
	entries := schema.Profile{}
	for _, word := range words {
		name, value, ok := strings.Cut(word, "=")
		if !ok {
			return nil, usageError{fmt.Errorf("%.40q is not of the form NAME=VALUE", word)}
		}
		entries[name] = value
	}
	return entries, nil
}

type profileUnset struct {
	Names []string `arg:"" name:"name" help:"The name of an answer."`
}

func (c profileUnset) Run(t *terminal) error {
	entries := schema.Profile{}
	for _, name := range c.Names {
		entries[name] = ""
	}
	return setProfile(t, entries)
}

func setProfile(t *terminal, entries schema.Profile) error {
	g, err := t.guest()
	if err != nil {
		return err
	}
	if err := g.SetProfile(entries); err != nil {
		return err
	}
	return profileShow{}.Run(t)
}

type profileMinK struct {
	K int `arg:"" help:"From 5 to 1000. You will not check in where groups are smaller."`
}

func (c profileMinK) Run(t *terminal) error {
	if err := card.CheckK(c.K); err != nil {
		return usageError{err}
	}
	g, err := t.guest()
	if err != nil {
		return err
	}
	if err := g.SetMinK(c.K); err != nil {
		return err
	}
	fmt.Fprintf(t.notes, "You will check in only where groups have %d guests or more.\n", c.K)
	return nil
}

type profileFloor struct {
	Level level `arg:"" optional:"" help:"strong, standard, light or exact. You will not answer at a weaker one. It starts at exact, which accepts all."`
}

func (c profileFloor) Run(t *terminal) error {
	g, err := t.guest()
	if err != nil {
		return err
	}
	if c.Level.Level == "" {
		status, err := g.Status()
		if err == nil {
			fmt.Fprintln(t.out, status.Floor)
		}
		return err
	}
	if err := g.SetFloor(c.Level.Level); err != nil {
		return err
	}
	if c.Level.Noisy() {
		fmt.Fprintf(t.notes, "You will answer at no level weaker than %s. %s\n", c.Level, c.Level.Meaning())
	} else {
		fmt.Fprintln(t.notes, "You will answer at any level, even where your true answers are counted.")
	}
	return nil
}
