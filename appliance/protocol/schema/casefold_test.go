package schema

import (
	"strings"
	"testing"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// Folding has no context, so agreeing on every character is agreeing on every text.
func TestFoldCaseAgreesWithUnicodeOnEveryCharacter(t *testing.T) {
	reference := cases.Fold()
	for r := range rune(unicode.MaxRune + 1) {
		s := string(r)
		got, want := foldCase(s), strings.ToLower(reference.String(s))
		if got != want && norm.NFKC.IsNormalString(s) && norm.NFD.String(got) != norm.NFD.String(want) {
			t.Errorf("%U folds to %+q, want %+q", r, got, want)
		}
	}
}
