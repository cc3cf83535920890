package webapp

import (
	"encoding/json"
	"io/fs"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// pluralForms are CLDR's cardinal categories, which Intl.PluralRules picks from.
var pluralForms = map[string][]string{
	"en": {"one", "other"}, "de": {"one", "other"}, "es": {"many", "one", "other"}, "fr": {"many", "one", "other"},
	"ar": {"few", "many", "one", "other", "two", "zero"},
}

var (
	placeholder = regexp.MustCompile(`\{\w+\}`)
	// token is a comment, a regular expression, or a string or template.
	token        = regexp.MustCompile(`(?s)//[^\n]*|/\*.*?\*/|[(=,] ?/(?:\\.|\[[^\]\n]*\]|[^/\\\n*])+/|"(?:\\.|[^"\\\n])*"|` + "`[^`]*`")
	substitution = regexp.MustCompile(`\$\{[^}]*\}`)
	keyLike      = regexp.MustCompile(`^[a-z]+\.[\w.*-]+$`)
	prose        = regexp.MustCompile(`^[A-Z][a-z]+\b|[a-z]{2,} [a-z]{2,} [a-z]{2,}`)
	// unshown ends the code before a text that is for programmers, or is a name.
	unshown = regexp.MustCompile(`(Error\(|technical\("[\w-]+", |detail: (event\.message \?\? )?|className: [^,\n]*|\.key [!=]== |USERNAME = |\b(en|es|fr|de): |headers: \{ )$`)
)

func allWords(t *testing.T) map[string]catalogue {
	t.Helper()
	all, err := catalogues(embedded)
	if err != nil || !slices.Equal(slices.Sorted(maps.Keys(all)), slices.Sorted(maps.Keys(pluralForms))) {
		t.Fatalf("%d languages: %v", len(all), err)
	}
	return all
}

// formsOf gives a plain text the form "".
func formsOf(t *testing.T, entry json.RawMessage) (forms map[string]string) {
	t.Helper()
	var text string
	if json.Unmarshal(entry, &text) == nil {
		return map[string]string{"": text}
	}
	if err := json.Unmarshal(entry, &forms); err != nil {
		t.Fatalf("%s: %v", entry, err)
	}
	return forms
}

func placeholders(text string) []string {
	return slices.Compact(slices.Sorted(slices.Values(placeholder.FindAllString(text, -1))))
}

func TestEveryLanguageIsComplete(t *testing.T) {
	all := allWords(t)
	for language, c := range all {
		for key := range c.Words {
			if all["en"].Words[key] == nil {
				t.Errorf("%s has %s, and English has not", language, key)
			}
		}
		for key, entry := range all["en"].Words {
			if c.Words[key] == nil {
				t.Errorf("%s lacks %s", language, key)
				continue
			}
			english, forms, want := formsOf(t, entry), formsOf(t, c.Words[key]), []string{""}
			if english["other"] != "" {
				want = pluralForms[language]
			}
			if got := slices.Sorted(maps.Keys(forms)); !slices.Equal(got, want) {
				t.Errorf("%s in %s has the forms %q, want %q", key, language, got, want)
			}
			source := english[""] + english["other"]
			for form, text := range forms {
				if form == "zero" || form == "one" || form == "two" {
					text += "{count}" // These may spell their number.
				}
				if forms[form] == "" || !slices.Equal(placeholders(text), placeholders(source)) {
					t.Errorf("%s in %s is %q, for %q", key, language, forms[form], source)
				}
				if language != "en" && text == source && strings.Count(text, " ") > 2 {
					t.Errorf("%s in %s is still in English", key, language)
				}
			}
		}
	}
}

// A literal is a string of a script, with a * for each substitution, and the code before it.
type literal struct{ script, before, text string }

func literalsOf(script, source string) (found []literal) {
	for _, at := range token.FindAllStringIndex(source, -1) {
		if quote := source[at[0]]; quote == '"' || quote == '`' {
			text := source[at[0]+1 : at[1]-1]
			found = append(found, literal{script, source[max(0, at[0]-80):at[0]], substitution.ReplaceAllString(text, "*")})
			for _, inner := range substitution.FindAllString(text, -1) {
				found = append(found, literalsOf(script, inner)...)
			}
		}
	}
	return found
}

func TestScriptsTakeAllTheirWordsFromTheCatalogues(t *testing.T) {
	words, groups, used := allWords(t)["en"].Words, map[string]bool{}, map[string]bool{}
	for key := range words {
		groups[strings.Split(key, ".")[0]] = true
	}
	scripts, err := fs.Glob(embedded, "static/*.js")
	if err != nil {
		t.Fatal(err)
	}
	var literals []literal
	for _, script := range scripts {
		source, _ := embedded.ReadFile(script)
		literals = append(literals, literalsOf(script, string(source))...)
	}
	direct := regexp.MustCompile(`\bt\($`)
	for _, l := range literals {
		// labels.js knows the protocol's English names for buckets, in order to translate them.
		if prose.MatchString(l.text) && !unshown.MatchString(l.before) && l.script != "static/labels.js" {
			t.Errorf("%s has English of its own: %q", l.script, l.text)
		}
		if !direct.MatchString(l.before) && (!keyLike.MatchString(l.text) || !groups[strings.Split(l.text, ".")[0]] || strings.HasSuffix(l.text, ".wasm")) {
			continue
		}
		pattern, found := regexp.MustCompile("^"+strings.ReplaceAll(regexp.QuoteMeta(l.text), `\*`, `[\w-]+`)+"$"), false
		for key := range words {
			if pattern.MatchString(key) {
				used[key], found = true, true
			}
		}
		if !found {
			t.Errorf("%s uses %s, which no catalogue has", l.script, l.text)
		}
	}
	for key := range words {
		if !used[key] {
			t.Errorf("no script uses %s", key)
		}
	}
}
