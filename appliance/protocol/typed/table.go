package typed

import (
	"fmt"
	"io"
	"slices"
)

// Rows streams the rows below a table's header.
type Rows struct {
	reader rowReader
	header Row
	cells  []string
}

// Table opens a CSV file in any encoding that [Text] accepts, and holds only a
// bounded part of it in memory.
//
// Cells are separated by commas, semicolons, tabs or bars, as a "sep=" line
// declares or the first 100 lines show. The header is the first of those lines
// with the most cells for which known returns true. Where known is nil or
// matches nothing, it is the first that fills more than half of the columns.
// Lines above it are titles, and are skipped.
func Table(r io.Reader, known func(column string) bool) (*Rows, error) {
	in, err := newLines(r)
	if err != nil {
		return nil, err
	}
	sample, candidates, err := readSample(in)
	if err != nil {
		return nil, err
	}
	found := findLayout(sample, candidates, known)
	if len(found.header.Cells) == 0 {
		return nil, fmt.Errorf("found no header; one of the first %d lines must name the columns, with every quote closed", sampleLines)
	}
	start := slices.IndexFunc(sample, func(l line) bool { return l.number == found.header.Line })
	t := &Rows{reader: rowReader{ahead: sample[start:], rest: in, separator: found.separator}}
	if t.header, err = t.reader.read(nil); err != nil {
		return nil, err
	}
	t.header.Cells = t.header.Cells[:width(t.header.Cells)]
	return t, nil
}

// Header returns the column names, without unnamed trailing columns.
func (t *Rows) Header() Row {
	header := t.header
	header.Cells = slices.Clone(header.Cells)
	return header
}

// Separator returns the character between cells.
func (t *Rows) Separator() rune { return rune(t.reader.separator) }

// Next returns the next row, or io.EOF after the last. It skips blank rows and
// repeats of the header. A row has exactly one cell per column of the header:
// a short one is padded, and a long one is an error, since its cells may have
// shifted. The next call overwrites the Cells slice.
func (t *Rows) Next() (Row, error) {
	columns := len(t.header.Cells)
	for {
		row, err := t.reader.read(t.cells)
		if err != nil {
			return Row{}, err
		}
		t.cells = row.Cells
		filled := width(row.Cells)
		if filled > t.header.Given {
			return Row{}, fmt.Errorf("line %d has %d cells, but the header on line %d has %d; put quotes around a cell that contains %q",
				row.Line, filled, t.header.Line, columns, t.Separator())
		}
		if filled == 0 || slices.Equal(row.Cells[:filled], t.header.Cells) {
			continue
		}
		for len(row.Cells) < columns {
			row.Cells = append(row.Cells, "")
		}
		t.cells = row.Cells
		row.Cells = row.Cells[:columns]
		return row, nil
	}
}
