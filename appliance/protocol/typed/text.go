// Package typed decodes text as editors and spreadsheets save it. What a file
// marks or makes plain is accepted; what would take a guess is refused with
// the line and the fix. Errors leave naming the file to the caller.
package typed

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
)

// MaxLine bounds a line of text, and a row of a table, in bytes of UTF-8.
const MaxLine = 1 << 20

// Text decodes UTF-8 or UTF-16, with or without a byte-order mark. Every line
// of the result ends with "\n", whether it ended with LF, CRLF, CR or nothing.
func Text(data []byte) (string, error) {
	in, err := newLines(bytes.NewReader(data))
	if err != nil {
		return "", err
	}
	var text strings.Builder
	for {
		l, err := in.next()
		if errors.Is(err, io.EOF) {
			return text.String(), nil
		}
		if err != nil {
			return "", err
		}
		text.WriteString(l.text)
		text.WriteByte('\n')
	}
}

// A line is valid UTF-8 with no line ending. Numbers start at 1.
type line struct {
	number int
	text   string
}

// lines streams a file's lines in bounded memory.
type lines struct {
	scanner *bufio.Scanner
	number  int
}

// isFence reports whether s is a Markdown code fence, which comes along with
// text copied from a chat or a README.
func isFence(s string) bool {
	rest, ok := strings.CutPrefix(strings.TrimSpace(s), "```")
	return ok && strings.Trim(rest, "abcdefghijklmnopqrstuvwxyz") == ""
}

// otherFormats are recognised by their first bytes.
var otherFormats = []struct{ magic, problem string }{
	{`{\rtf`, "rich text (RTF); in TextEdit choose Format > Make Plain Text, or elsewhere save it as plain text"},
	{"PK\x03\x04", "a workbook, document or ZIP archive; save it as plain text, or as CSV UTF-8 from a spreadsheet"},
	{"\xd0\xcf\x11\xe0", "an Office file; save it as plain text, or as CSV UTF-8 from a spreadsheet"},
	{"\x1f\x8b", "compressed with gzip; unpack it first"},
	{"\xff\xfe\x00\x00", "in UTF-32; save it as UTF-8"},
	{"\x00\x00\xfe\xff", "in UTF-32; save it as UTF-8"},
}

func newLines(r io.Reader) (*lines, error) {
	head := make([]byte, 512)
	n, err := io.ReadFull(r, head)
	head = head[:n]
	switch {
	case err == nil:
		r = io.MultiReader(bytes.NewReader(head), r)
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		r = bytes.NewReader(head)
	default:
		return nil, err
	}
	for _, format := range otherFormats {
		if bytes.HasPrefix(head, []byte(format.magic)) {
			return nil, errors.New("line 1: the file is " + format.problem)
		}
	}
	if order, ok := utf16Order(head); ok {
		r = unicode.UTF16(order, unicode.IgnoreBOM).NewDecoder().Reader(r)
	}
	scanner := bufio.NewScanner(r)
	scanner.Buffer(make([]byte, 64<<10), MaxLine+len("\r\n"))
	scanner.Split(splitLine)
	return &lines{scanner: scanner}, nil
}

// utf16Order recognises UTF-16 by its mark, or else by the zero byte that
// accompanies every ASCII character and that UTF-8 text never has.
func utf16Order(head []byte) (unicode.Endianness, bool) {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe")):
		return unicode.LittleEndian, true
	case bytes.HasPrefix(head, []byte("\xfe\xff")):
		return unicode.BigEndian, true
	case zeros[1] > 4*zeros[0] && zeros[1] > len(head)/16:
		return unicode.LittleEndian, true
	case zeros[0] > 4*zeros[1] && zeros[0] > len(head)/16:
		return unicode.BigEndian, true
	}
	return unicode.LittleEndian, false
}

func splitLine(data []byte, atEOF bool) (advance int, token []byte, err error) {
	i := bytes.IndexAny(data, "\r\n")
	switch {
	case i < 0 && atEOF && len(data) > 0:
		return len(data), data, nil
	case i < 0, data[i] == '\r' && i+1 == len(data) && !atEOF:
		return 0, nil, nil
	case bytes.HasPrefix(data[i:], []byte("\r\n")):
		return i + 2, data[:i], nil
	}
	return i + 1, data[:i], nil
}

// next returns io.EOF after the last line.
func (in *lines) next() (line, error) {
	more := in.scanner.Scan()
	in.number++
	text := in.scanner.Bytes()
	switch err := in.scanner.Err(); {
	case errors.Is(err, bufio.ErrTooLong), len(text) > MaxLine:
		return line{}, fmt.Errorf("line %d is longer than the limit of %d MiB", in.number, MaxLine>>20)
	case err != nil:
		return line{}, fmt.Errorf("line %d: %w", in.number, err)
	case !more:
		return line{}, io.EOF
	case bytes.IndexByte(text, 0) >= 0:
		return line{}, fmt.Errorf("line %d has a zero byte, so the file is damaged or not text; save it again as UTF-8", in.number)
	case !utf8.Valid(text):
		return line{}, fmt.Errorf("line %d is not UTF-8, and may be in a legacy code page such as Windows-1252; save the file as UTF-8 (in a spreadsheet, CSV UTF-8)", in.number)
	}
	// Joined files carry a mark in the middle, and DOS tools end with Ctrl-Z.
	return line{in.number, strings.TrimRight(strings.TrimLeft(string(text), "\ufeff"), "\x1a")}, nil
}
