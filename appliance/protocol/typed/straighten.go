package typed

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Each family starts with its straight quote.
const (
	doubleQuotes = "\"“”„‟«»"
	singleQuotes = "'‘’‚‛"
)

const (
	blanks   = `[\t\pZ\x{200b}]*`
	anyQuote = `[` + doubleQuotes + singleQuotes + `]`
)

var (
	// afterString matches what may follow a closing quote on its line.
	afterString = regexp.MustCompile(`^` + blanks + `(\n|[#=\]}]|,` + blanks + `(\n|[#\]}]|` + anyQuote + `|[\w-]+` + blanks + `=))`)
	// nextString matches the gap between two strings of a list.
	nextString = regexp.MustCompile(`^` + blanks + `,` + blanks + anyQuote)
)

// straighten undoes what word processors do to TOML's punctuation: curled
// quotes around strings, and unusual spaces, dashes and capitals outside them.
// Comments, the insides of strings and line numbers stay as they are. Every
// line of text must end with "\n".
func straighten(text string) string {
	var out strings.Builder
	depth := 0
	for text != "" {
		r, n := utf8.DecodeRuneInString(text)
		switch {
		case r == '#':
			n = strings.IndexByte(text, '\n')
			out.WriteString(text[:n])
		case r == '`':
			// A fence is dropped. Anything else is left for the decoder to refuse.
			if n = strings.IndexByte(text, '\n'); !isFence(text[:n]) {
				out.WriteString(text[:n])
			}
		case strings.HasPrefix(text, `"""`), strings.HasPrefix(text, `'''`):
			n = multilineLength(text)
			out.WriteString(text[:n])
		case strings.ContainsRune(doubleQuotes, r):
			n = writeString(&out, text, doubleQuotes, depth > 0)
		case strings.ContainsRune(singleQuotes, r):
			n = writeString(&out, text, singleQuotes, depth > 0)
		case unicode.Is(unicode.Zs, r):
			out.WriteByte(' ')
		case unicode.Is(unicode.Cf, r): // invisible, and brought along by pasting
		case r == '−', r == '–':
			out.WriteByte('-')
		default:
			switch r {
			case '[':
				depth++
			case ']':
				depth--
			}
			// The decoder matches keys whatever their case, but would let
			// "Token" overwrite "token" unnoticed.
			out.WriteRune(unicode.ToLower(r))
		}
		text = text[n:]
	}
	return out.String()
}

// multilineLength measures the triple-quoted string that starts text.
func multilineLength(text string) int {
	for i := 3; i < len(text); i++ {
		if text[0] == '"' && text[i] == '\\' {
			i++
		} else if strings.HasPrefix(text[i:], text[:3]) {
			return len(text) - len(strings.TrimLeft(text[i:], text[:1]))
		}
	}
	return len(text)
}

// writeString copies the one-line string that starts text, with straight
// quotes around it, and returns how much of text it used. The rest of the line
// is copied unchanged when the string has no end.
func writeString(out *strings.Builder, text, family string, inList bool) int {
	_, start := utf8.DecodeRuneInString(text)
	end := closingQuote(text, family, inList)
	if end < 0 {
		end = strings.IndexByte(text, '\n')
		out.WriteString(family[:1] + text[start:end])
		return end
	}
	out.WriteByte('"')
	for i := start; i < end; i++ {
		switch c := text[i]; {
		case c == '\\' && family == doubleQuotes:
			out.WriteByte(c)
			i++
		case c == '\\', c == '"':
			out.WriteByte('\\')
		}
		out.WriteByte(text[i])
	}
	out.WriteByte('"')
	_, n := utf8.DecodeRuneInString(text[end:])
	return end + n
}

// closingQuote returns the offset of the quote that ends the string, or -1. A
// curled quote ends a string only where the syntax around it says so, which
// leaves apostrophes and quotations inside a value alone.
func closingQuote(text, family string, inList bool) int {
	straight := rune(family[0])
	openedStraight := text[0] == family[0]
	curled, escaped := -1, false
	for i, r := range text {
		switch {
		case r == '\n':
			return curled
		case i == 0, escaped:
			escaped = false
		case r == '\\':
			escaped = family == doubleQuotes
		case strings.ContainsRune(family, r):
			rest := text[i+utf8.RuneLen(r):]
			fits := afterString.MatchString(rest)
			switch {
			case openedStraight && r == straight:
				if fits || curled < 0 {
					return i
				}
				return curled
			case fits && (!openedStraight || inList && nextString.MatchString(rest)):
				return i
			case fits && curled < 0:
				curled = i
			}
		}
	}
	return curled
}
