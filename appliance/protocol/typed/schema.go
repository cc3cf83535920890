package typed

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

const schemaVersion = 1

type schemaFile struct {
	Version    int64            `toml:"version"`
	Dimensions []dimensionTable `toml:"dimension"`
}

type dimensionTable struct {
	Name   string    `toml:"name"`
	Kind   string    `toml:"kind"`
	Edges  []float64 `toml:"edges"`
	Values []string  `toml:"values"`
	Own    bool      `toml:"own"`
}

// Schema reads a schema file of at most [MaxTOML] bytes. The result is valid.
func Schema(data []byte) (schema.Schema, error) {
	file := schemaFile{Version: schemaVersion}
	err := TOML(data, &file)
	if file.Version != schemaVersion {
		return schema.Schema{}, fmt.Errorf("the schema file is version %d, but this Spotr reads only version %d", file.Version, schemaVersion)
	}
	if err != nil {
		return schema.Schema{}, err
	}
	if len(file.Dimensions) == 0 {
		return schema.Schema{}, errors.New("the file has no [[dimension]]; add one, with a name and either edges or values")
	}
	var s schema.Schema
	for i, table := range file.Dimensions {
		d, err := table.dimension()
		if err != nil {
			return schema.Schema{}, fmt.Errorf("dimension %d (%.64q): %w", i+1, table.Name, err)
		}
		s.Dimensions = append(s.Dimensions, d)
	}
	if err := s.Validate(); err != nil {
		return schema.Schema{}, err
	}
	return s, nil
}

func (t dimensionTable) dimension() (schema.Dimension, error) {
	kind, err := t.kind()
	if err != nil {
		return schema.Dimension{}, err
	}
	d := schema.Dimension{Name: tidy(t.Name), Kind: kind, Own: t.Own}
	for _, v := range t.Values {
		d.Values = append(d.Values, tidy(v))
	}
	for _, x := range t.Edges {
		if math.IsNaN(x) || math.Abs(x) > schema.MaxEdge.Float() {
			return schema.Dimension{}, fmt.Errorf("the edge %v is not between %v and %v", x, -schema.MaxEdge, schema.MaxEdge)
		}
		edge := schema.Edge(math.Round(x * float64(schema.Unit)))
		if edge.Float() != x {
			return schema.Dimension{}, fmt.Errorf("the edge %v has more than six decimal places; round it", x)
		}
		d.Edges = append(d.Edges, edge)
	}
	return d, nil
}

func (t dimensionTable) kind() (schema.Kind, error) {
	name := schema.NormalName(t.Kind)
	for _, kind := range []schema.Kind{schema.Ranges, schema.Categories, schema.Distance, schema.Safety, schema.Visits} {
		if name == kind.String() {
			return kind, nil
		}
	}
	switch {
	case name != "":
		return 0, fmt.Errorf(`the kind %.64q is unknown; use "ranges", "categories", "distance", "safety" or "visits"`, t.Kind)
	case len(t.Edges) > 0 && len(t.Values) > 0:
		return 0, errors.New("it has both edges and values; keep one")
	case len(t.Edges) > 0:
		return schema.Ranges, nil
	case len(t.Values) > 0:
		return schema.Categories, nil
	}
	return 0, errors.New(`it needs edges, such as [25, 35], or values, such as ["yes", "no"]`)
}

// tidy gives a label one spelling however it was typed, so that the same file
// saved twice makes the same terms.
func tidy(s string) string { return norm.NFC.String(strings.Join(strings.Fields(trim(s)), " ")) }
