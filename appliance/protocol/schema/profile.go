package schema

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// A Profile holds a guest's answers. Store them under [NormalName]; other
// spellings of a name are still found. It also holds what [Profile.Tap] adds.
type Profile map[string]string

// Profile entries with a fixed meaning.
const (
	ageEntry    = "age"    // years, or a venue's word for them
	HomeEntry   = "home"   // a place, as [ParsePlace] reads it
	SafetyEntry = "safety" // the iSafe label, from 0 to 1
)

// maxAge is above the longest life on record.
const maxAge = 125

// MaxEntryLength bounds the value of a profile entry, in code points.
const MaxEntryLength = 256

// CheckEntry reports whether a profile may hold value under name. An empty
// value is allowed, and means no answer.
func CheckEntry(name, value string) error {
	name, value = strings.TrimSpace(name), strings.TrimSpace(value)
	if err := checkName(name); err != nil {
		return fmt.Errorf("the name %s %w", quote(name), err)
	}
	if err := checkText(value, MaxEntryLength); err != nil {
		return fmt.Errorf("the value of %s %w", name, err)
	}
	if unanswered(value) {
		return nil
	}
	switch NormalName(name) {
	case ageEntry:
		if x, ok := parseNumber(value); ok && (x < 0 || x > maxAge) {
			return fmt.Errorf("%s: %s is not a number of years from 0 to %d", ageEntry, quote(value), maxAge)
		}
	case HomeEntry:
		if _, err := ParsePlace(value); err != nil {
			return fmt.Errorf("%s: %w", HomeEntry, err)
		}
	case SafetyEntry:
		if _, ok := parseSafety(value); !ok {
			return fmt.Errorf("%s: %s is not a number from 0 to 1", SafetyEntry, quote(value))
		}
	}
	return nil
}

// A MisfitError reports a profile value that fits no bucket of a dimension.
type MisfitError struct {
	Dimension Dimension
	Value     string
}

// Error names the value and says what would fit.
func (e *MisfitError) Error() string {
	var fits string
	switch e.Dimension.Kind {
	case Categories:
		values := make([]string, len(e.Dimension.Values))
		for i, v := range e.Dimension.Values {
			values[i] = strconv.Quote(v)
		}
		fits = "one of " + strings.Join(values, ", ")
	case Distance:
		fits = HomeEntry + " as latitude,longitude, such as 38.8895,-77.0353"
	case Safety:
		fits = SafetyEntry + " as a number from 0 to 1"
	default:
		fits = "a plain number with no unit or thousands separator, such as 34 or 1250.5"
	}
	return fmt.Sprintf("%s fits no bucket of %s; give %s, or leave it empty", quote(e.Value), quote(e.Dimension.Name), fits)
}

// Choose returns p's bucket in each dimension, as [Dimension.Choose] does.
func (s Schema) Choose(p Profile, venue *Place) ([]int, error) {
	chosen := make([]int, len(s.Dimensions))
	for i, d := range s.Dimensions {
		var err error
		if chosen[i], err = d.Choose(p, venue); err != nil {
			return nil, err
		}
	}
	return chosen, nil
}

// Choose returns the index of p's bucket among [Dimension.Labels].
//
// An entry that is missing, empty or "no answer" gets the last bucket, and so
// do [Visits], and a distance when venue is nil. Categories match whatever their case,
// spacing, Unicode normal form or script of digits. The only error is a [*MisfitError].
//
// Taps that do not settle d are a misfit too, and not a missing answer: the two are drawn
// differently, so a venue could otherwise move its edges to find where a tapped range lies.
func (d Dimension) Choose(p Profile, venue *Place) (int, error) {
	value, tapped := p.lookup(d.Entry()), p.taps(d.Entry())
	if unanswered(value) && len(tapped) == 0 || d.Kind == Visits {
		return d.size() - 1, nil
	}
	switch d.Kind {
	case Categories:
		if i := tapped.category(d, value); i >= 0 {
			return i, nil
		}
	case Ranges:
		if x, ok := parseNumber(value); ok {
			return d.rangeOf(x), nil
		}
		if known, ok := tapped.common(); ok {
			for i := range len(d.Edges) + 1 {
				if d.interval(i).contains(known) {
					return i, nil
				}
			}
		}
	case Safety:
		if x, ok := parseSafety(value); ok {
			return d.rangeOf(x), nil
		}
	case Distance:
		if home, err := ParsePlace(value); err == nil {
			if venue == nil {
				return d.size() - 1, nil
			}
			return d.rangeOf(kilometres(home, *venue)), nil
		}
	}
	if unanswered(value) {
		value = tapped[len(tapped)-1].String()
	}
	return 0, &MisfitError{Dimension: d, Value: value}
}

// categoryOf returns the index of value among d.Values, or -1.
func (d Dimension) categoryOf(value string) int {
	key := fold(value)
	if i := slices.IndexFunc(d.Values, func(v string) bool { return fold(v) == key }); i >= 0 {
		return i
	}
	return slices.IndexFunc(d.Values, func(v string) bool { return plainDigits(fold(v)) == plainDigits(key) })
}

func (d Dimension) rangeOf(x float64) int {
	if i := slices.IndexFunc(d.Edges, func(e Edge) bool { return x < e.Float() }); i >= 0 {
		return i
	}
	return len(d.Edges)
}

func (p Profile) lookup(key string) string {
	if value, ok := p[key]; ok {
		return value
	}
	for _, name := range slices.Sorted(maps.Keys(p)) {
		if NormalName(name) == key {
			return p[name]
		}
	}
	return ""
}

func unanswered(value string) bool {
	value = fold(value)
	return value == "" || value == NoAnswer
}

func parseSafety(value string) (float64, bool) {
	x, ok := parseNumber(value)
	return x, ok && x >= 0 && x <= 1
}
