package typed

import (
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
)

// sampleLines is how far down a table's header may be.
const sampleLines = 100

// separators are in order of preference, for when a file suits several.
const separators = ",;\t|"

// sepLine is Excel's way to declare the separator.
var sepLine = regexp.MustCompile(`(?i)^"?sep=([,;\t|])"?[,;\t ]*$`)

// A layout is one way to read a table.
type layout struct {
	separator byte
	header    Row
	// score ranks layouts. Earlier elements weigh more.
	score []int
}

// readSample takes the lines among which the header is sought, and returns the
// separators that are worth trying on them.
func readSample(in *lines) (sample []line, candidates string, err error) {
	candidates = separators
	for n, size := 0, 0; n < sampleLines && size < MaxLine; n++ {
		l, err := in.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, "", err
		}
		if m := sepLine.FindStringSubmatch(l.text); m != nil && size == 0 {
			candidates = m[1]
			continue
		}
		sample = append(sample, l)
		size += len(l.text)
	}
	return sample, candidates, nil
}

// findLayout picks the separator and header that expose the most known
// columns, and failing that, those that give the most rows the same shape. Its
// header has no cells if the sample has none.
func findLayout(sample []line, candidates string, known func(string) bool) layout {
	var best layout
	for _, separator := range []byte(candidates) {
		rows := sampleRows(sample, separator)
		columns, agreeing := usualWidth(rows)
		for _, row := range rows {
			matches, filled := 0, 0
			for _, cell := range row.Cells {
				if cell != "" {
					filled++
					if known != nil && known(cell) {
						matches++
					}
				}
			}
			// A title fills at most half of the columns.
			wide := 0
			if 2*filled > columns {
				wide = 1
			}
			if score := []int{matches, wide, agreeing, columns}; slices.Compare(score, best.score) > 0 {
				best = layout{separator, row, score}
			}
		}
	}
	return best
}

// sampleRows leaves out rows that are blank, or malformed under separator.
func sampleRows(sample []line, separator byte) []Row {
	var rows []Row
	for r := (rowReader{ahead: sample, separator: separator}); len(r.ahead) > 0; {
		row, err := r.read(nil)
		if err == nil && slices.ContainsFunc(row.Cells, func(c string) bool { return strings.Trim(c, separators) != "" }) {
			rows = append(rows, row)
		}
	}
	return rows
}

// usualWidth returns the commonest width above 1 and how many rows have it, or
// 1 and 0 if no row is that wide.
func usualWidth(rows []Row) (columns, agreeing int) {
	columns = 1
	seen := make(map[int]int)
	for _, row := range rows {
		if w := width(row.Cells); w > 1 {
			if seen[w]++; seen[w] > agreeing || seen[w] == agreeing && w > columns {
				columns, agreeing = w, seen[w]
			}
		}
	}
	return columns, agreeing
}
