// Package guestlist supplies the demo's guests, from a spreadsheet or made up.
package guestlist

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/typed"
)

// MaxGuests bounds the rows of a guest list.
const MaxGuests = 100_000

// Read returns one profile per row of a CSV file, in file order. Each holds
// only the entries that s asks for, and fits s. An empty cell is no answer, and
// a row that is wholly empty or holds a spreadsheet's totals is no guest. Visits
// take no column, since a device counts them.
func Read(r io.Reader, s schema.Schema) ([]schema.Profile, error) {
	s.Dimensions = slices.DeleteFunc(slices.Clone(s.Dimensions), func(d schema.Dimension) bool { return d.Kind == schema.Visits })
	if len(s.Dimensions) == 0 {
		return nil, errors.New("the schema asks only for visits, which no column can answer; add a question, or leave the list out")
	}
	var names []string
	for _, d := range s.Dimensions {
		names = append(names, columnNames(d)...)
	}
	rows, err := typed.Table(r, func(column string) bool { return slices.Contains(names, schema.NormalName(column)) })
	if err != nil {
		return nil, err
	}
	columns := make([]int, len(s.Dimensions))
	for i, d := range s.Dimensions {
		if columns[i], err = findColumn(rows.Header(), d); err != nil {
			return nil, err
		}
	}

	var guests []schema.Profile
	for {
		row, err := rows.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		if isTotal(row, s, columns) {
			continue
		}
		if len(guests) == MaxGuests {
			return nil, fmt.Errorf("line %d: the list has more than the limit of %d guests; use part of it", row.Line, MaxGuests)
		}
		guest := make(schema.Profile)
		for i, d := range s.Dimensions {
			if err := answer(guest, d, row.Cells[columns[i]], rows.Separator()); err != nil {
				return nil, fmt.Errorf("line %d: %w", row.Line, err)
			}
		}
		if len(guest) == 0 && row.Given == 1 {
			return nil, fmt.Errorf("line %d has one cell and no answer, so it looks like a note; remove it, or give it all %d cells", row.Line, len(row.Cells))
		}
		guests = append(guests, guest)
	}
	if len(guests) == 0 {
		return nil, fmt.Errorf("there is no guest below the header on line %d", rows.Header().Line)
	}
	return guests, nil
}

// columnNames lists the columns that can answer d, best first. They differ for
// distance and safety.
func columnNames(d schema.Dimension) []string {
	return []string{d.Entry(), schema.NormalName(d.Name)}
}

func findColumn(header typed.Row, d schema.Dimension) (int, error) {
	for _, name := range columnNames(d) {
		matches := func(column string) bool { return schema.NormalName(column) == name }
		i := slices.IndexFunc(header.Cells, matches)
		if i < 0 {
			continue
		}
		if slices.ContainsFunc(header.Cells[i+1:], matches) {
			return 0, fmt.Errorf("line %d: two columns are named %q; rename or remove one", header.Line, name)
		}
		return i, nil
	}
	return 0, fmt.Errorf("no column is named %q; line %d has %s; rename a column or change the schema",
		d.Entry(), header.Line, list(header.Cells))
}

func list(columns []string) string {
	const most = 40
	var quoted []string
	for _, column := range columns[:min(len(columns), most)] {
		quoted = append(quoted, fmt.Sprintf("%.64q", column))
	}
	if len(columns) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(columns)-most))
	}
	return strings.Join(quoted, ", ")
}

// totalLabel matches what spreadsheets and people write before a row of sums.
var totalLabel = regexp.MustCompile(`(?i)^((grand |sub-?)?totals?|sum|average)\s*:?$`)

// isTotal reports whether row starts with a totalLabel that is not an answer.
func isTotal(row typed.Row, s schema.Schema, columns []int) bool {
	first := slices.IndexFunc(row.Cells, func(cell string) bool { return cell != "" })
	if first < 0 || !totalLabel.MatchString(row.Cells[first]) {
		return false
	}
	i := slices.Index(columns, first)
	return i < 0 || answer(schema.Profile{}, s.Dimensions[i], row.Cells[first], ',') != nil
}

// dottedThousands is how the locales that save with semicolons write 1250.
var dottedThousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}\.\d{3}$`)

// answer stores cell as guest's answer to d, if it fits.
func answer(guest schema.Profile, d schema.Dimension, cell string, separator rune) error {
	if cell == "" {
		return nil
	}
	if d.Kind == schema.Ranges && separator == ';' && dottedThousands.MatchString(cell) {
		return fmt.Errorf("the point in %q under %q may mark decimals or thousands; write %s or %s0",
			cell, d.Name, strings.Replace(cell, ".", "", 1), cell)
	}
	entry := d.Entry()
	guest[entry] = strings.Clone(cell) // or the cell would keep its whole line in memory
	if _, err := d.Choose(guest, nil); err != nil {
		return err
	}
	return schema.CheckEntry(entry, cell)
}
