package web

import (
	"bytes"
	"encoding/csv"
	"mime"
	"slices"
	"strings"
)

// Download sends data as a file to save.
func (r *Request) Download(name, mediaType string, data []byte) error {
	r.W.Header().Set("Content-Type", mediaType)
	r.W.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	_, _ = r.W.Write(data) // An error means that the reader left.
	return nil
}

// CSV returns rows as a file that spreadsheets open as UTF-8, and in which no
// cell is taken for a formula. The first row names the columns. Those named in numbers
// hold nobody's text, and are left alone, so that a negative one can be summed.
func CSV(rows [][]string, numbers ...string) []byte {
	file := bytes.NewBufferString("\ufeff")
	w := csv.NewWriter(file)
	w.UseCRLF = true
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			formula := strings.IndexAny(strings.TrimLeft(cell, " \n\u00a0"), "=+-@\t\r＝＋－＠") == 0
			if cells[i] = cell; formula && (i >= len(rows[0]) || !slices.Contains(numbers, rows[0][i])) {
				cells[i] = "'" + cell
			}
		}
		_ = w.Write(cells) // A buffer does not fail.
	}
	w.Flush()
	return file.Bytes()
}
