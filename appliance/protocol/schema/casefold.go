package schema

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// foldCase is Unicode's full case folding and then lower case, up to canonical equivalence,
// for text in form NFKC. Package x/text/cases would add every language's tables to the web app.
func foldCase(s string) string {
	var folded strings.Builder
	for _, r := range s {
		switch {
		case r == 'ß' || r == 'ẞ':
			folded.WriteString("ss")
		case r == 'ı':
			folded.WriteRune(r)
		case r == 'İ' || r >= 'ᾀ' && r <= 'ῼ': // Their dot, or their iota, comes apart.
			folded.WriteString(strings.ToLower(strings.ToUpper(norm.NFD.String(string(r)))))
		default:
			folded.WriteRune(unicode.ToLower(unicode.ToUpper(r)))
		}
	}
	return folded.String()
}
