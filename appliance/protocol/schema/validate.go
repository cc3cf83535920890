package schema

import (
	"errors"
	"fmt"
	"strings"
)

// ErrUnknownKind means that a dimension is of a kind that this program lacks.
var ErrUnknownKind = errors.New("unknown; a newer Spotr may know it")

// Validate reports the first thing about s that makes no sense. It is safe on
// a schema from the network, and its errors are safe to print.
func (s Schema) Validate() error {
	if len(s.Dimensions) == 0 {
		return errors.New("the schema has no dimension; add at least one")
	}
	if n := len(s.Dimensions); n > MaxDimensions {
		return fmt.Errorf("the schema has %d dimensions; the limit is %d", n, MaxDimensions)
	}
	if n := s.Buckets(); n > MaxBuckets {
		return fmt.Errorf("the schema has %d buckets, counting each %q; the limit is %d", n, NoAnswer, MaxBuckets)
	}
	seen, visits := make(map[string]bool), false
	for i, d := range s.Dimensions {
		if visits && d.Kind == Visits {
			return errors.New("the schema counts visits twice; remove one")
		}
		visits = visits || d.Kind == Visits
		if err := checkName(d.Name); err != nil {
			return fmt.Errorf("dimension %d: the name %w", i+1, err)
		}
		key := NormalName(d.Name)
		if seen[key] {
			return fmt.Errorf("two dimensions are named %q; rename or remove one", d.Name)
		}
		seen[key] = true
		if err := d.validate(); err != nil {
			return fmt.Errorf("dimension %q: %w", d.Name, err)
		}
	}
	return nil
}

func (d Dimension) validate() error {
	if d.Own && d.Kind != Ranges && d.Kind != Categories {
		return fmt.Errorf("the kind %q cannot be the venue's own question; only ranges and categories can", d.Kind)
	}
	switch d.Kind {
	case Ranges, Categories:
		switch d.Entry() {
		case HomeEntry:
			return errors.New(`this name is kept for a guest's coordinates; choose another, or set kind = "distance"`)
		case SafetyEntry:
			return errors.New(`this name is kept for the iSafe label; choose another, or set kind = "safety"`)
		}
		if d.Kind == Categories {
			return d.validateValues()
		}
		return d.validateEdges()
	case Distance, Safety:
		return d.validateEdges()
	case Visits:
		if len(d.Edges)+len(d.Values) > 0 {
			return errors.New("visits have buckets of their own, and take neither edges nor values")
		}
		return nil
	}
	return fmt.Errorf("%v is %w", d.Kind, ErrUnknownKind)
}

func (d Dimension) validateValues() error {
	if len(d.Edges) > 0 {
		return errors.New("categories take values, not edges")
	}
	if len(d.Values) == 0 {
		return errors.New("it has no values; list at least one")
	}
	seen := make(map[string]bool)
	for i, v := range d.Values {
		if err := checkLabel(v, MaxValueLength); err != nil {
			return fmt.Errorf("value %d %w", i+1, err)
		}
		key := fold(v)
		if key == NoAnswer {
			return fmt.Errorf("%q ends every dimension already; remove it from the values", NoAnswer)
		}
		if seen[key] {
			return fmt.Errorf("the value %q is listed twice (case does not count)", v)
		}
		seen[key] = true
	}
	return nil
}

func (d Dimension) validateEdges() error {
	if len(d.Values) > 0 {
		return fmt.Errorf("the kind %q takes edges, not values", d.Kind)
	}
	if len(d.Edges) == 0 {
		return errors.New("it has no edges; list at least one")
	}
	for i, e := range d.Edges {
		switch {
		case e < -MaxEdge || e > MaxEdge:
			return fmt.Errorf("the edge %v is not between %v and %v", e, -MaxEdge, MaxEdge)
		case i > 0 && e <= d.Edges[i-1]:
			return fmt.Errorf("edges must rise, but %v follows %v", e, d.Edges[i-1])
		case d.Kind == Distance && e <= 0:
			return fmt.Errorf("the edge %v is not a distance above 0 km", e)
		case d.Kind == Safety && (e <= 0 || e >= Unit):
			return fmt.Errorf("the edge %v is not strictly between 0 and 1", e)
		}
	}
	return nil
}

// checkName's error completes a sentence that starts "the name".
func checkName(name string) error {
	if err := checkLabel(name, MaxNameLength); err != nil {
		return err
	}
	if strings.Contains(NormalName(name), "=") {
		return errors.New(`contains "=", which separates a name from its value`)
	}
	return nil
}
