package schema

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// plainDigits writes every script's decimal digits, and Arabic's marks between them, in ASCII.
func plainDigits(s string) string {
	return strings.Map(func(r rune) rune {
		switch r {
		case '\u066b':
			return '.'
		case '\u066c':
			return '\''
		case '\u060c':
			return ','
		}
		if !unicode.IsDigit(r) {
			return r
		}
		// Unicode keeps each script's ten digits in order, though two sets may adjoin.
		zero := r
		for unicode.IsDigit(zero - 1) {
			zero--
		}
		return '0' + (r-zero)%10
	}, s)
}

// parseNumber reads a finite decimal number, with an optional exponent. It takes
// a decimal comma, and thousands separators, wherever only one reading is
// possible: "1,250.5", "1.250,5" and "1 250", but not "1,250". A lone point is
// a decimal point. The digits may be those of any script.
func parseNumber(s string) (float64, bool) {
	s = plainDigits(fold(s))
	if strings.ContainsFunc(s, func(r rune) bool { return !strings.ContainsRune("0123456789+-e.,' ", r) }) {
		return 0, false
	}
	whole, fraction := s, ""
	if i := strings.LastIndexAny(s, ".,"); i >= 0 && strings.Count(s, s[i:i+1]) == 1 {
		whole, fraction = s[:i], "."+s[i+1:]
	}
	if i := strings.IndexAny(whole, ".,' "); i >= 0 {
		groups := strings.Split(whole, whole[i:i+1])
		if !inThousands(groups) {
			return 0, false
		}
		whole = strings.Join(groups, "")
	} else if inThousands(strings.Split(s, ",")) {
		return 0, false
	}
	x, err := strconv.ParseFloat(whole+fraction, 64)
	return x, err == nil
}

// inThousands reports whether groups could be a number split every three digits.
func inThousands(groups []string) bool {
	lead := strings.TrimLeft(groups[0], "+-")
	return len(groups) > 1 && len(lead) >= 1 && len(lead) <= 3 && lead[0] != '0' &&
		!slices.ContainsFunc(groups[1:], func(g string) bool { return len(g) != 3 })
}
