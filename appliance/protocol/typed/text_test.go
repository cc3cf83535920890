package typed

import (
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
)

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got %v, want an error with %q", err, part)
	}
}

// savedForms returns text in each encoding and with each line ending.
func savedForms(text string) (forms []string) {
	for _, mark := range []string{"", "\ufeff"} {
		for _, ending := range []string{"\n", "\r\n", "\r"} {
			s := mark + strings.ReplaceAll(text, "\n", ending)
			little, _ := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewEncoder().String(s)
			big, _ := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(s)
			forms = append(forms, s, little, big)
		}
	}
	return forms
}

func TestText(t *testing.T) {
	const want = "name = Zoë 🍰\n\n一つ\n"
	for _, form := range append(savedForms(want), strings.TrimSpace(want), strings.TrimSpace(want)+"\x1a") {
		if got, err := Text([]byte(form)); err != nil || got != want {
			t.Errorf("%q: got %q, %v", form, got, err)
		}
	}
	for want, data := range map[string]string{
		"line 2 is not UTF-8":   "a\r\ncaf\xe9\r\n",
		"Make Plain Text":       `{\rtf1\ansi a}`,
		"workbook":              "PK\x03\x04",
		"UTF-32":                "\xff\xfe\x00\x00a\x00\x00\x00",
		"line 1 has a zero":     "\x00\x00\x00\x00",
		"line 2 is longer than": "a\n" + strings.Repeat("x", MaxLine+1),
	} {
		_, err := Text([]byte(data))
		wantError(t, err, want)
	}
}

func FuzzText(f *testing.F) {
	for _, form := range savedForms("a\né") {
		f.Add([]byte(form))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if text, err := Text(data); err == nil && (!utf8.ValidString(text) || strings.ContainsAny(text, "\r\x00")) {
			t.Errorf("got %q", text)
		}
	})
}
