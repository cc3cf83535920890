package sheet

import (
	"html"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/punch"
)

var noisy = []deniable.Level{deniable.Strong, deniable.Standard, deniable.Light}

func catalogue(t *testing.T, language string) map[string]string {
	t.Helper()
	w, err := wordsIn(language)
	if err != nil {
		t.Fatal(err)
	}
	return w.texts
}

func TestEveryLanguageHasEveryText(t *testing.T) {
	if files, _ := catalogues.ReadDir("words"); len(files) != len(languages) {
		t.Errorf("there are %d catalogues for %q", len(files), languages)
	}
	english := catalogue(t, "en")
	for _, language := range languages[1:] {
		texts := catalogue(t, language)
		if got, want := slices.Sorted(maps.Keys(texts)), slices.Sorted(maps.Keys(english)); !slices.Equal(got, want) {
			t.Errorf("%s has the keys %q, want %q", language, got, want)
		}
		for key, text := range texts {
			if text == "" || text == english[key] && key != "wifi" || strings.Count(text, "{n}") != strings.Count(english[key], "{n}") {
				t.Errorf("%s: %q does not translate %q", language, text, english[key])
			}
		}
	}
}

func TestEveryTextIsOnSomeSheet(t *testing.T) {
	for _, language := range languages {
		var all strings.Builder
		for _, link := range []string{link, ""} {
			for _, suite := range []card.Suite{card.Sealed, card.Paper} {
				for _, level := range append([]deniable.Level{deniable.Exact}, noisy...) {
					s := Sheet{Link: link, Perk: &punch.Perk{Text: "Tea", Visits: 7}}
					s.Venue.K, s.Venue.Suite, s.Venue.Privacy = 7, suite, level
					all.WriteString(html.UnescapeString(printed(t, s, Options{Language: language, Passphrase: "open sesame"})))
				}
			}
		}
		for key, text := range catalogue(t, language) {
			if !strings.Contains(all.String(), strings.ReplaceAll(text, "{n}", "7")) {
				t.Errorf("no sheet in %s has the text %q", language, key)
			}
		}
		if strings.Contains(all.String(), "{n}") {
			t.Errorf("a sheet in %s lacks a number", language)
		}
	}
}

// A change to what a level means must reach the translations.
func TestLevelsAreExplainedAsElsewhere(t *testing.T) {
	for _, level := range noisy {
		if got := catalogue(t, "en")[level.String()]; got != level.Meaning() {
			t.Errorf("the sheet says %q, and the level %q", got, level.Meaning())
		}
	}
}
