package record

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

// Bounds on one record's JSON. They keep a list from taking far more memory
// than its text does.
const (
	maxDepth = 8
	maxItems = 4 * schema.MaxBuckets
)

// ParseFiles reads the JSON of one record, or of a list of records. It skips
// fields that it does not know, and File.Verify says nothing about those.
func ParseFiles(text []byte) ([]File, error) {
	text = bytes.TrimSpace(bytes.TrimPrefix(text, []byte("\ufeff")))
	if !json.Valid(text) {
		return nil, fmt.Errorf("not a record's JSON: %w", json.Unmarshal(text, new(File)))
	}
	if text[0] != '[' {
		text = fmt.Appendf(nil, "[%s]", text)
	}
	files := []File{}
	list := json.NewDecoder(bytes.NewReader(text))
	_, err := list.Token()
	for err == nil && list.More() {
		var f File
		f, err = nextFile(list)
		files = append(files, f)
	}
	if err != nil {
		return nil, fmt.Errorf("not a record's JSON: entry %d: %w", len(files), err)
	}
	return files, nil
}

func nextFile(list *json.Decoder) (f File, err error) {
	var text json.RawMessage
	if err := list.Decode(&text); err != nil {
		return File{}, err
	}
	w := walk{tokens: json.NewDecoder(bytes.NewReader(text))}
	if err := w.value(0); err != nil {
		return File{}, err
	}
	if err = json.Unmarshal(text, &f); err == nil && len(f.Proof) == 0 {
		err = errors.New("it has no proof")
	}
	return f, err
}

// A walk refuses JSON that two programs could read differently. encoding/json
// takes the last of "count" and "Count", where a person, jq or a browser would
// see a figure that Verify never checked.
type walk struct {
	tokens *json.Decoder
	items  int // in all lists so far
}

func (w *walk) value(depth int) error {
	token, err := w.tokens.Token()
	opening, nested := token.(json.Delim)
	if err != nil || !nested {
		return err
	}
	seen := map[string]bool{}
	for w.tokens.More() {
		if opening == '[' {
			w.items++
		} else if err := w.name(seen); err != nil {
			return err
		}
		if depth == maxDepth || w.items > maxItems {
			return errors.New("it is larger than any record")
		}
		if err := w.value(depth + 1); err != nil {
			return err
		}
	}
	_, err = w.tokens.Token()
	return err
}

func (w *walk) name(seen map[string]bool) error {
	token, err := w.tokens.Token()
	if err != nil {
		return err
	}
	name, _ := token.(string)
	if seen[name] || strings.Trim(name, "abcdefghijklmnopqrstuvwxyz0123456789_") != "" {
		return fmt.Errorf("the field %.40q is repeated, or is not in lower case", name)
	}
	seen[name] = true
	return nil
}
