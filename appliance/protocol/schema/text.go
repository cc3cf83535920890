package schema

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// NormalName returns the key under which a profile entry, dimension or column
// is matched: case-folded, in Unicode form NFKC, trimmed, with each run of
// white space or underscores as one space.
func NormalName(name string) string {
	return strings.Join(strings.Fields(strings.ReplaceAll(fold(name), "_", " ")), " ")
}

// fold maps texts that a person would call the same to one string.
func fold(s string) string {
	s = strings.Map(func(r rune) rune {
		switch r {
		case '\u2018', '\u2019':
			return '\''
		case '\u201c', '\u201d':
			return '"'
		case '\u2010', '\u2011', '\u2013', '\u2212':
			return '-'
		case '\u00ad', '\u200b', '\u2060', '\ufeff':
			return -1
		}
		return r
	}, norm.NFKC.String(strings.ToValidUTF8(s, "\ufffd")))
	s = norm.NFKC.String(foldCase(s))
	return strings.Join(strings.Fields(s), " ")
}

// checkText refuses what could disturb a terminal or reorder a page. It lists
// what is forbidden, so that builds with different Unicode tables agree. Its
// error completes a sentence about the text.
func checkText(s string, limit int) error {
	if len(s) > limit*utf8.UTFMax || utf8.RuneCountInString(s) > limit {
		return fmt.Errorf("is longer than %d characters", limit)
	}
	if !utf8.ValidString(s) {
		return errors.New("is not valid UTF-8")
	}
	for _, r := range s {
		if unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			return fmt.Errorf("contains the control character %U", r)
		}
	}
	return nil
}

// checkLabel is checkText for text that is shown, and so must be visible.
func checkLabel(s string, limit int) error {
	if err := checkText(s, limit); err != nil {
		return err
	}
	if NormalName(s) == "" {
		return errors.New("is empty")
	}
	if s != strings.TrimSpace(s) {
		return errors.New("starts or ends with a space")
	}
	return nil
}

// quote makes text of any length and content fit in an error message.
func quote(s string) string {
	if utf8.RuneCountInString(s) > MaxValueLength {
		return fmt.Sprintf("%.*q...", MaxValueLength, s)
	}
	return strconv.Quote(s)
}
