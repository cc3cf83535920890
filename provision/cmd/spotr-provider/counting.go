package main

import (
	"fmt"
	"os"
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/provision/internal/registry"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// counting is the flags that can give a venue terms of version 2.
type counting struct {
	Privacy  string `placeholder:"strong|standard|light|exact" help:"How well a guest can deny an answer. We recommend standard; a new venue without it counts exactly."`
	Timezone string `placeholder:"IANA-NAME" help:"Such as Europe/Berlin. The venue's day turns at 04:00 there, or with none at midnight UTC."`
	Version  *int   `name:"terms" placeholder:"1|2" help:"The version of the terms. It becomes 2 by itself when a setting needs that."`
}

// spec has only the fields that these flags set.
func (c counting) spec() (spec store.Spec, err error) {
	spec.Timezone = c.Timezone
	if c.Privacy != "" {
		if spec.Privacy, err = deniable.ParseLevel(c.Privacy); err != nil {
			return spec, fmt.Errorf("--privacy: %w", err)
		}
	}
	if c.Version != nil {
		if err := registry.CheckVersion(*c.Version); err != nil {
			return spec, fmt.Errorf("--terms: %w", err)
		}
		spec.Terms = uint8(*c.Version)
	}
	return spec, nil
}

// advise tells staff of the choices that they have not made for some venues.
func (c counting) advise(venues ...store.Spec) {
	if c.Privacy == "" && slices.ContainsFunc(venues, func(s store.Spec) bool { return !s.Privacy.Noisy() }) {
		fmt.Fprintln(os.Stderr, "Note: with exact counts, an owner who sees who comes can work out regular guests' answers. We recommend --privacy standard.")
	}
	if c.Timezone == "" && slices.ContainsFunc(venues, func(s store.Spec) bool { return s.Terms != card.TermsVersion && s.Timezone == "" }) {
		fmt.Fprintln(os.Stderr, "Note: with no time zone, a venue's day turns at midnight UTC, perhaps in its opening hours. Give one, such as --timezone America/Chicago.")
	}
}
