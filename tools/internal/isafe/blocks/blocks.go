package blocks

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spotr-project/spotr/appliance/protocol/safety"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

const (
	// MaxFile bounds each file, in bytes after unzipping.
	MaxFile = 1 << 30
	// MaxFeatures bounds the features in a file of polygons.
	MaxFeatures = 1_000_000
	// MaxPoints bounds the points of all their rings.
	MaxPoints = 50_000_000
	// MaxFields bounds the names of their attributes.
	MaxFields = 4096
)

// Options override what Read would work out. The zero value suits polygons that carry
// their own population.
type Options struct {
	// Population is the path of a census table. Polygons that it lacks are left out.
	Population string
	// IDField names the id in the polygons, the table or both. PopulationField names the
	// population in the table if there is one, and otherwise in the polygons.
	IDField, PopulationField string
	// Within keeps only the blocks whose id starts with one of these.
	Within []string
	// Boundary is the path of a city's outline. Only blocks centred in it are kept.
	Boundary string
}

// Read returns the blocks of a GeoJSON file or a shapefile, in the file's order, with
// their ids, populations and shapes. Ids are distinct. Notes say what was chosen or
// skipped, and are safe to print. Errors name the file.
func Read(path string, o Options) (blocks []safety.Block, notes []string, err error) {
	r := reading{Options: o}
	l, err := r.load(path)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	var t *table
	if o.Population != "" {
		if t, err = openTable(o.Population); err != nil {
			return nil, nil, fmt.Errorf("%s: %w", o.Population, err)
		}
		defer t.close()
	}
	id, err := r.chooseID(l, t)
	if err == nil {
		blocks, err = r.assemble(l, id)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	if blocks, err = r.narrow(blocks); err != nil {
		return nil, nil, err
	}
	if t != nil {
		if blocks, err = r.join(blocks, id.name, t); err != nil {
			return nil, nil, fmt.Errorf("%s: %w", o.Population, err)
		}
	}
	return blocks, r.notes, nil
}

// A reading is one call of Read.
type reading struct {
	Options
	notes []string
}

func (r *reading) note(text string) { r.notes = append(r.notes, wire.Printable(text)) }

// assemble makes one block of the features that share an id, and gives it its
// population unless a table will.
func (r *reading) assemble(l *layer, id key) ([]safety.Block, error) {
	column := -1
	if r.Population == "" {
		var err error
		if column, err = r.choosePopulation(l.fields, id.name, l.filled); err != nil {
			return nil, err
		}
	}
	var blocks []safety.Block
	var people counter
	first := make(map[string]int, len(l.features))
	firstPart := make(map[string]float64, len(l.features))
	for _, f := range l.features {
		name, err := id.of(f.cells)
		if err != nil {
			return nil, fmt.Errorf("feature %d: %w", f.number, err)
		}
		if name == "" {
			name = fmt.Sprintf("#%d", f.number)
		}
		population, err := people.read(cell(f.cells, column))
		if err != nil {
			return nil, fmt.Errorf("feature %d: %w", f.number, err)
		}
		i, seen := first[name]
		if !seen {
			first[name], firstPart[name] = len(blocks), population
			blocks = append(blocks, safety.Block{ID: name, Population: population, Shape: f.shape})
			continue
		}
		blocks[i].Shape = append(blocks[i].Shape, f.shape...)
		// Parts either repeat the whole's population or divide it.
		if population != firstPart[name] {
			blocks[i].Population += population
		}
	}
	if n := len(l.features) - len(blocks); n > 0 {
		r.note(fmt.Sprintf("merged %s into others with the same id", count(n, "polygon")))
	}
	if column < 0 {
		return blocks, nil
	}
	return blocks, r.finish(people)
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// some quotes the first n of a list.
func some(list []string, n int) string {
	shown := slices.Clone(list[:min(n, len(list))])
	for i, s := range shown {
		shown[i] = fmt.Sprintf("%.40q", s)
	}
	if len(list) > n {
		return fmt.Sprintf("%s and %d more", strings.Join(shown, ", "), len(list)-n)
	}
	if len(list) == 0 {
		return "none"
	}
	return strings.Join(shown, ", ")
}
