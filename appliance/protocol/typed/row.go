package typed

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"
)

// A Row is one record of a table.
type Row struct {
	Line  int      // where the row starts in the file, from 1
	Cells []string // unquoted and trimmed
	Given int      // how many cells the file has in this row, before any padding
}

// rowReader splits lines into cells. encoding/csv either refuses padding and
// inch marks or, when lax, lets one unclosed quote swallow the rest of a file.
type rowReader struct {
	ahead     []line // read first
	rest      *lines // nil when ahead is all there is
	separator byte
}

func (r *rowReader) line() (line, error) {
	if len(r.ahead) > 0 {
		l := r.ahead[0]
		r.ahead = r.ahead[1:]
		return l, nil
	}
	if r.rest == nil {
		return line{}, io.EOF
	}
	return r.rest.next()
}

// read returns the next row, blank or not, reusing the storage of cells.
func (r *rowReader) read(cells []string) (Row, error) {
	l, err := r.line()
	if err != nil {
		return Row{}, err
	}
	row := Row{Line: l.number, Cells: cells[:0]}
	separator, text, size := string(r.separator), l.text, len(l.text)
	if isFence(text) {
		text = ""
	}
	for {
		cell, rest, more := strings.Cut(text, separator)
		if cell = trim(cell); strings.HasPrefix(cell, `"`) {
			cell, text, err = r.quoted(text[strings.IndexByte(text, '"')+1:], &size)
			if err != nil {
				return Row{}, fmt.Errorf("line %d: %w", row.Line, err)
			}
			var stray string
			if stray, rest, more = strings.Cut(text, separator); trim(stray) != "" {
				return Row{}, fmt.Errorf(`line %d: text follows the closing quote of cell %d; write a quote inside quotes as ""`, row.Line, len(row.Cells)+1)
			}
		}
		row.Cells = append(row.Cells, cell)
		if !more {
			row.Given = len(row.Cells)
			return row, nil
		}
		text = rest
	}
}

// quoted reads from just after an opening quote, over as many lines as it
// takes, and adds their length to size. It returns the cell and what follows
// the closing quote.
func (r *rowReader) quoted(text string, size *int) (cell, rest string, err error) {
	var long strings.Builder
	for {
		part, after, found := strings.Cut(text, `"`)
		if found && !strings.HasPrefix(after, `"`) {
			return trim(long.String() + part), after, nil
		}
		long.WriteString(part)
		if found {
			long.WriteByte('"')
			text = after[1:]
			continue
		}
		l, err := r.line()
		if errors.Is(err, io.EOF) {
			return "", "", errors.New("a quote opens here and never closes")
		}
		if err != nil {
			return "", "", err
		}
		if *size += len(l.text) + 1; *size > MaxLine {
			return "", "", fmt.Errorf("the row is longer than the limit of %d MiB; look for a quote that never closes", MaxLine>>20)
		}
		long.WriteByte('\n')
		text = l.text
	}
}

// trim removes white space and the invisible characters that pasting leaves.
func trim(s string) string {
	return strings.TrimFunc(s, func(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' })
}

// width counts cells up to the last one that is not empty.
func width(cells []string) int {
	n := len(cells)
	for n > 0 && cells[n-1] == "" {
		n--
	}
	return n
}
