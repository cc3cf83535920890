package staff

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/typed"
	"github.com/spotr-project/spotr/provision/internal/registry"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// Fields are a venue as typed into a form or a spreadsheet. Any may be empty.
type Fields struct {
	Name, K, Suite, Place, Country, Hotspot, Owner string
	// Terms is the version of the terms.
	Privacy, Timezone, Terms string
	// Schema is the text of a schema file.
	Schema string
}

// wholeNumber allows the two decimals of a formatted cell. Three would be thousands.
var wholeNumber = regexp.MustCompile(`^([0-9]{1,9})(?:[.,]00?)?$`)

// Draft reads the fields. The error has a line for each that is wrong.
func (f Fields) Draft() (Draft, error) {
	draft, wrong := f.read()
	if len(wrong) > 0 {
		return draft, mistake("%s", strings.Join(wrong, "\n"))
	}
	return draft, nil
}

// read leaves out each field that is wrong, and says why.
func (f Fields) read() (draft Draft, wrong []string) {
	fits := func(err error) bool {
		if err != nil {
			wrong = append(wrong, err.Error())
		}
		return err == nil
	}
	draft = Draft{Spec: store.Spec{Name: strings.TrimSpace(f.Name)}, Owner: f.Owner, Unique: true}
	fits(card.CheckName(draft.Name))
	if k, err := parseK(strings.TrimSpace(f.K)); fits(err) {
		draft.K = k
	}
	if suite := card.Suite(schema.NormalName(f.Suite)); suite != "" && fits(suite.Check()) {
		draft.Suite = suite
	}
	if strings.TrimSpace(f.Place) != "" {
		if place, err := schema.ParsePlace(f.Place); fits(err) {
			draft.Place = &place
		}
	}
	if strings.TrimSpace(f.Privacy) != "" {
		if level, err := deniable.ParseLevel(f.Privacy); fits(err) {
			draft.Privacy = level
		}
	}
	if zone := strings.TrimSpace(f.Timezone); zone != "" {
		if _, _, err := registry.Zone(zone, time.Time{}); fits(err) { // Its day's start is worked out later.
			draft.Timezone = zone
		}
	}
	if version, err := parseVersion(strings.TrimSpace(f.Terms)); fits(err) {
		draft.Terms = version
	}
	if radio, err := CheckRadio(store.Radio{Country: f.Country}); fits(err) {
		draft.Country = radio.Country
	}
	if radio, err := CheckRadio(store.Radio{SSID: f.Hotspot}); fits(err) {
		draft.SSID = radio.SSID
	}
	if strings.TrimSpace(f.Schema) != "" {
		var err error
		if draft.Schema, err = typed.Schema([]byte(f.Schema)); err != nil {
			fits(fmt.Errorf("the schema: %w", err))
		}
	}
	return draft, wrong
}

func parseK(text string) (int, error) {
	if text == "" {
		return 0, nil
	}
	digits := wholeNumber.FindStringSubmatch(text)
	if digits == nil {
		return 0, fmt.Errorf("k is %.20q, and must be a whole number from %d to %d, in digits alone", text, card.MinK, card.MaxK)
	}
	k, _ := strconv.Atoi(digits[1]) // Nine digits fit.
	return k, card.CheckK(k)
}

func parseVersion(text string) (uint8, error) {
	if text == "" {
		return 0, nil
	}
	digits := wholeNumber.FindStringSubmatch(text)
	if digits == nil {
		return 0, fmt.Errorf("the version of the terms is %.20q, and must be %d or %d", text, card.TermsVersion, card.TermsVersion2)
	}
	version, _ := strconv.Atoi(digits[1]) // Nine digits fit.
	return uint8(version), registry.CheckVersion(version)
}

// SchemaText returns the file that typed.Schema reads as s.
func SchemaText(s schema.Schema) string {
	escaper := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "“", `\u201C`, "”", `\u201D`)
	quote := func(text string) string { return `"` + escaper.Replace(text) + `"` }
	var tables []string
	for _, d := range s.Dimensions {
		table := "[[dimension]]\nname = " + quote(d.Name) + "\n"
		if d.Kind != schema.Ranges && d.Kind != schema.Categories {
			table += "kind = " + quote(d.Kind.String()) + "\n"
		}
		if d.Own {
			table += "own = true\n"
		}
		key, items := "edges", []string{}
		for _, edge := range d.Edges {
			items = append(items, edge.String())
		}
		for _, value := range d.Values {
			key, items = "values", append(items, quote(value))
		}
		if len(items) > 0 {
			table += key + " = [" + strings.Join(items, ", ") + "]\n"
		}
		tables = append(tables, table)
	}
	return strings.Join(tables, "\n")
}

// Dimensions names a schema's dimensions.
func Dimensions(s schema.Schema) []string {
	names := make([]string, len(s.Dimensions))
	for i, d := range s.Dimensions {
		names[i] = d.Name
	}
	return names
}

// SuiteText names a venue's suite, with its parameters.
func SuiteText(spec store.Spec) string {
	if spec.Suite == card.Paper {
		return fmt.Sprintf("%s (%d bits, %d rounds)", spec.Suite, spec.Paper.Bits, spec.Paper.Rounds)
	}
	return string(spec.Suite)
}
