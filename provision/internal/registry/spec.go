package registry

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// Defaults returns the Spec of a venue for which nothing is decided.
func Defaults() store.Spec {
	return store.Spec{K: card.DefaultK, Suite: card.Sealed, Schema: schema.Default(), Terms: card.TermsVersion, Privacy: deniable.Exact}
}

// Complete fills the zero fields of spec from base, and checks the result. Unless
// spec names a version of the terms, it gets base's, or a later one that it needs.
func Complete(spec, base store.Spec, now time.Time) (_ store.Spec, err error) {
	spec.Name = strings.TrimSpace(cmp.Or(spec.Name, base.Name))
	spec.K = cmp.Or(spec.K, base.K)
	spec.Suite = cmp.Or(spec.Suite, base.Suite)
	spec.Place = cmp.Or(spec.Place, base.Place)
	spec.Privacy = cmp.Or(spec.Privacy, base.Privacy)
	if spec.Suite == card.Paper {
		usual := card.DefaultPaper()
		spec.Paper.Bits = cmp.Or(spec.Paper.Bits, base.Paper.Bits, usual.Bits)
		spec.Paper.Rounds = cmp.Or(spec.Paper.Rounds, base.Paper.Rounds, usual.Rounds)
	}
	if len(spec.Schema.Dimensions) == 0 {
		spec.Schema = base.Schema
	}
	if spec.Timezone == "" {
		spec.Timezone, spec.DayStart = base.Timezone, base.DayStart
	} else if spec.Timezone, spec.DayStart, err = Zone(spec.Timezone, now); err != nil {
		return spec, err
	}
	if err := cmp.Or(card.CheckName(spec.Name), card.CheckK(spec.K), card.CheckSuite(spec.Suite, spec.Paper), spec.Schema.Validate(), spec.Privacy.Check()); err != nil {
		return spec, err
	}
	if spec.Terms, err = versionOf(spec, base); err != nil {
		return spec, err
	}
	if spec.Place != nil {
		return spec, spec.Place.Validate()
	}
	if spec.Schema.NeedsPlace() {
		return spec, errors.New("the schema asks for a distance, so the venue needs a place: give its latitude and longitude")
	}
	return spec, nil
}

// CheckVersion says whether a venue's terms can have a version.
func CheckVersion(version int) error {
	if version < card.TermsVersion || version > card.NewestTerms {
		return fmt.Errorf("there are no terms of version %d: choose %d or %d", version, card.TermsVersion, card.TermsVersion2)
	}
	return nil
}

func versionOf(spec, base store.Spec) (uint8, error) {
	needs, instead := needsVersion2(spec)
	switch {
	case spec.Terms == 0 && needs != "":
		return card.TermsVersion2, nil
	case spec.Terms == 0:
		return base.Terms, nil
	case spec.Terms == card.TermsVersion && needs != "":
		return 0, fmt.Errorf("terms of version 1 cannot have %s: choose version 2, or %s", needs, instead)
	}
	return spec.Terms, CheckVersion(int(spec.Terms))
}

// needsVersion2 names the settings that version 1 lacks, and how to do without them.
func needsVersion2(spec store.Spec) (needs, instead string) {
	var settings, ways []string
	if spec.Privacy.Noisy() {
		settings, ways = append(settings, "the privacy level "+spec.Privacy.String()), append(ways, "set the level to exact")
	}
	if spec.Timezone != "" {
		settings, ways = append(settings, "the time zone "+spec.Timezone), append(ways, "set the time zone to "+NoZone)
	}
	if !spec.Schema.FromProfile() {
		settings, ways = append(settings, "a question of the venue's own or a count of visits"), append(ways, "take that out of the schema")
	}
	return strings.Join(settings, " or "), strings.Join(ways, " and ")
}
