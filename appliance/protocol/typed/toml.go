package typed

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

// MaxTOML bounds a TOML file, in bytes as saved.
const MaxTOML = 64 << 10

// TOML decodes a typed file into the struct that into points to, whose keys
// must be lowercase. Beyond what [Text] accepts, it takes curled quotes around
// strings, no-break spaces, and keys in any case. It refuses keys that the
// struct lacks.
//
// Errors name the line and never repeat a value, which may be a secret. After
// an error, the keys above that line have been stored.
func TOML[T any](data []byte, into *T) error {
	if len(data) > MaxTOML {
		return fmt.Errorf("the file is larger than the limit of %d KiB; check that it is the right file", MaxTOML>>10)
	}
	text, err := Text(data)
	if err != nil {
		return err
	}
	err = toml.NewDecoder(strings.NewReader(straighten(text))).DisallowUnknownFields().Decode(into)
	if err == nil {
		return nil
	}
	var cause *toml.DecodeError
	if !errors.As(err, &cause) {
		return errors.New("the file is not valid TOML; " + syntaxHint)
	}
	number, _ := cause.Position()
	number = min(number, strings.Count(text, "\n"))
	if _, unknown := errors.AsType[*toml.StrictMissingError](err); unknown {
		hint := "check its spelling"
		if len(cause.Key()) > 1 {
			hint += ", and that it belongs under the [heading] above it"
		}
		return fmt.Errorf("line %d: %s is unknown; %s", number, keyName(cause.Key()), hint)
	}
	return fmt.Errorf("line %d: %s", number, explain(cause, lineOf(text, number)))
}

func lineOf(text string, number int) string {
	return strings.Split(text, "\n")[max(number, 1)-1]
}

// Values that end in the wrong place, as names and passphrases often do.
var (
	innerApostrophe = regexp.MustCompile(`^[^"'#]*=\s*'[^']*'[^,\]#]*'`)
	innerQuote      = regexp.MustCompile(`^[^"'#]*=\s*"[^"\\]*"[^,\]#]*"`)
	finalBackslash  = regexp.MustCompile(`\\["”]\s*(#.*)?$`)
)

const syntaxHint = `write key = "text", key = 12, key = true or key = [1, 2], and start a comment with #`

// explain rewords the decoder's message, which may quote the file and speaks
// of Go's types.
func explain(cause *toml.DecodeError, line string) string {
	message := cause.Error()
	has := func(part string) bool { return strings.Contains(message, part) }
	key, unclosed := keyName(cause.Key()), has("new lines") || has("terminated")
	switch {
	case has("toml: table ") && has("already"):
		return "this heading appears twice; keep one, or use [[double brackets]] for each item of a list"
	case has("already"):
		return key + " is set twice; keep one"
	case has("cannot decode"):
		return key + " needs " + wanted(message[strings.LastIndexByte(message, ' ')+1:])
	case has("cannot store"):
		return key + " has the wrong form; check for [single] or [[double]] brackets"
	case has("escape"), has("hex"), unclosed && finalBackslash.MatchString(line):
		return `a backslash in quotes must be doubled: \\`
	case unclosed:
		return "the closing quote is missing"
	case innerApostrophe.MatchString(line):
		return `text with an apostrophe needs "double quotes" around it`
	case innerQuote.MatchString(line):
		return `a quote inside quotes needs a backslash before it: \"`
	case has("control character"):
		return "there is an invisible control character; type the line again"
	case has("array is incomplete"), has("after array value"):
		return "a list needs commas between its items and ] at its end"
	case has("leading zero"):
		return "write numbers with no leading zero or thousands separator, and text in quotes"
	}
	return "this is not valid TOML; " + syntaxHint
}

func wanted(goType string) string {
	switch {
	case goType == "string":
		return "text in quotes"
	case goType == "bool":
		return "true or false, without quotes"
	case strings.HasPrefix(goType, "int"):
		return "a whole number, without quotes"
	case strings.HasPrefix(goType, "float"):
		return "numbers, without quotes"
	case goType == "[]string", goType == "[]float64":
		return "a list in [brackets]"
	}
	return "to be a heading in brackets, on a line of its own"
}

// keyName withholds a key so long that it may be a secret pasted in the wrong
// place.
func keyName(key toml.Key) string {
	const longest = 24
	if len(key) == 0 || len(key) > 3 {
		return "the key"
	}
	for _, part := range key {
		if len(part) > longest {
			return "the key"
		}
	}
	return "the key " + strconv.Quote(strings.Join(key, "."))
}
