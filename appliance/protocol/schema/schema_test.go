package schema

import (
	"encoding/hex"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/fxamacker/cbor/v2"
)

func edges(name string, kind Kind, e ...Edge) Dimension {
	return Dimension{Name: name, Kind: kind, Edges: e}
}

func values(name string, v ...string) Dimension {
	return Dimension{Name: name, Kind: Categories, Values: v}
}

func of(d ...Dimension) Schema { return Schema{Dimensions: d} }

func numbered(n int) (v []string) {
	for i := range n {
		v = append(v, strconv.Itoa(i))
	}
	return v
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got %v, want an error with %q", err, part)
	}
}

func TestValidate(t *testing.T) {
	var nine []Dimension
	for _, name := range numbered(9) {
		nine = append(nine, values(name, "x"))
	}
	for _, s := range []Schema{Default(), of(nine[:8]...), of(values("a", numbered(127)...)), of(values("a", strings.Repeat("é", 64)))} {
		if err := s.Validate(); err != nil {
			t.Error(err)
		}
	}
	for want, s := range map[string]Schema{
		"no dimension":          {},
		"9 dimensions":          of(nine...),
		"129 buckets":           of(values("a", numbered(128)...)),
		"name is empty":         of(values("\u200b", "x")),
		"name is longer":        of(values(strings.Repeat("a", 65), "x")),
		"value 1 is longer":     of(values("a", strings.Repeat("a", 65))),
		`contains "="`:          of(values("a=b", "x")),
		"U+001B":                of(values("a\x1b[2J", "x")),
		"U+202E":                of(values("a", "x\u202ey")),
		"not valid UTF-8":       of(values("a", "\xff")),
		"ends with a space":     of(values("a ", "x")),
		"two dimensions":        of(values("Age Group", "x"), values("age_group", "x")),
		"listed twice":          of(values("a", "Straße", "STRASSE")),
		"ends every dimension":  of(values("a", "No Answer")),
		"no values":             of(values("a")),
		"no edges":              of(edges("a", Ranges)),
		"5 follows 5":           of(edges("a", Ranges, 5*Unit, 5*Unit)),
		"is not between":        of(edges("a", Ranges, -MaxEdge-1)),
		"above 0 km":            of(edges("a", Distance, 0)),
		"between 0 and 1":       of(edges("a", Safety, Unit)),
		"kind 0 is unknown":     of(edges("a", 0, Unit)),
		"guest's coordinates":   of(values("Home", "x")),
		"iSafe label":           of(edges("safety", Ranges, Unit)),
		"take values, not":      of(Dimension{Name: "a", Kind: Categories, Edges: []Edge{1}, Values: []string{"x"}}),
		"takes edges, not valu": of(Dimension{Name: "a", Kind: Ranges, Edges: []Edge{1}, Values: []string{"x"}}),
	} {
		wantError(t, s.Validate(), want)
	}
}

func TestLabels(t *testing.T) {
	for want, d := range map[string]Dimension{
		"under 25|25 to 34|35 to 49|50 to 64|65 and over": Default().Dimensions[0],
		"female|male|other":                                Default().Dimensions[1],
		"under 1|1|2 and over":                             edges("a", Ranges, Unit, 2*Unit),
		"under 1|1 to under 3|3 to under 3.5|3.5 and over": edges("a", Ranges, Unit, 3*Unit, 3_500_000),
		"under 1 km|1 to under 5 km|5 km and over":         edges("a", Distance, Unit, 5*Unit),
		"under 0.000001|0.000001 and over":                 edges("a", Safety, 1),
	} {
		if got := strings.Join(d.Labels(), "|"); got != want+"|no answer" {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	if s := Default(); !slices.Equal(s.Sizes(), []int{6, 4}) || s.Buckets() != 10 || s.NeedsPlace() {
		t.Errorf("default: sizes %v, %d buckets", s.Sizes(), s.Buckets())
	}
}

func TestEncodingIsFixed(t *testing.T) {
	s := of(edges("a", Ranges, Unit), values("b", "x"))
	data, err := cbor.Marshal(s)
	if got := hex.EncodeToString(data); err != nil || got != "a10182"+"a3016161020103811a000f4240"+"a3016162020204816178" {
		t.Fatalf("got %s, %v", got, err)
	}
	var back Schema
	if err := cbor.Unmarshal(data, &back); err != nil || !reflect.DeepEqual(back, s) {
		t.Errorf("got %v, %v", back, err)
	}
}

// Any valid schema from the network must sort any answer, and draw its counts.
func FuzzSchema(f *testing.F) {
	for _, s := range []Schema{Default(), of(edges("d", Distance, Unit), edges("s", Safety, 5))} {
		data, _ := cbor.Marshal(s)
		f.Add(data, "34")
		f.Add(data, "38.9,-77")
	}
	f.Fuzz(func(t *testing.T, data []byte, answer string) {
		var s Schema
		if cbor.Unmarshal(data, &s) != nil || s.Validate() != nil {
			return
		}
		if _, err := s.Histogram(nil, 0, 0); err != nil {
			t.Fatal(err)
		}
		for n, d := range s.Dimensions {
			if i, err := d.Choose(Profile{d.Name: answer, d.Entry(): answer}, &Place{}); err == nil && (i < 0 || i >= s.Sizes()[n]) {
				t.Fatalf("bucket %d of %v", i, d)
			}
		}
	})
}
