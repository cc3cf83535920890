package web

import (
	"bytes"
	"encoding/csv"
	"mime"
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
// cell is taken for a formula.
func CSV(rows [][]string) []byte {
	file := bytes.NewBufferString("\ufeff")
	w := csv.NewWriter(file)
	w.UseCRLF = true
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			if cells[i] = cell; strings.IndexAny(strings.TrimLeft(cell, " \n\u00a0"), "=+-@\t\r＝＋－＠") == 0 {
				cells[i] = "'" + cell
			}
		}
		_ = w.Write(cells) // A buffer does not fail.
	}
	w.Flush()
	return file.Bytes()
}
