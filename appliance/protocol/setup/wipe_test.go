package setup

import (
	"bytes"
	"slices"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
)

const token = "07e7xcpd5mgz6k79rb93er3mev2vnwj1"

func TestWipe(t *testing.T) {
	f, want := wired(), wired()
	f.Token, want.Token = token, ""
	for name, e := range map[string]encoding.Encoding{
		"UTF-8":          unicode.UTF8,
		"UTF-8, marked":  unicode.UTF8BOM,
		"UTF-16LE":       unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":       unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE, bare": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
	} {
		data, err := e.NewEncoder().Bytes(append(f.Encode(), "# was "+token...))
		if err != nil {
			t.Fatal(err)
		}
		wiped := Wipe(data, token)
		text, _ := e.NewDecoder().Bytes(wiped)
		if got, err := Parse(wiped); err != nil || got != want || len(wiped) != len(data) || bytes.Contains(text, []byte(token[:8])) {
			t.Errorf("%s: got %s, %v", name, text, err)
		}
		for _, other := range []string{"", "e", "1" + token[1:]} {
			if !bytes.Equal(Wipe(data, other), data) {
				t.Errorf("%s: changed by the token %q", name, other)
			}
		}
	}
}

// A power cut may store either of two sectors that a token spans.
func TestHalfWipedTokenIsUsed(t *testing.T) {
	data := []byte(minimal + "token = '" + token + "'")
	wiped := Wipe(data, token)
	cut := len(data) - len(token)/2
	for _, torn := range [][]byte{slices.Concat(wiped[:cut], data[cut:]), slices.Concat(data[:cut], wiped[cut:])} {
		if f, err := Parse(torn); err != nil || f.Token != "" {
			t.Errorf("%s: got %q, %v", torn, f.Token, err)
		}
	}
}
