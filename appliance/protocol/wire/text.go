package wire

import (
	"strings"
	"unicode"
)

// Unprintable reports whether r could move a terminal's cursor or reorder the
// text around it.
func Unprintable(r rune) bool {
	return unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp, unicode.Bidi_Control)
}

// Printable makes a peer's free text safe to show or log, and keeps it short.
func Printable(text string) string {
	const limit = 300
	if len(text) > limit {
		text = text[:limit]
	}
	return strings.Map(func(r rune) rune {
		if Unprintable(r) {
			return ' '
		}
		return r
	}, text)
}
