package sheet

import (
	"embed"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// languages are those of the folder words. A model translated all but the first.
var languages = []string{"en", "es", "fr", "de", "ar"}

//go:embed words/*.json
var catalogues embed.FS

// words are a sheet's texts in one language. Each {n} is in a sentence that is right for
// any number from 2 up, so none needs plural forms.
type words struct {
	Language string
	texts    map[string]string
}

// wordsIn takes "" for English.
func wordsIn(language string) (words, error) {
	w := words{Language: strings.ToLower(language)}
	if language == "" {
		w.Language = languages[0]
	}
	if !slices.Contains(languages, w.Language) {
		return words{}, fmt.Errorf("there is no sheet in the language %.20q: choose one of %s", language, strings.Join(languages, ", "))
	}
	catalogue, err := catalogues.ReadFile("words/" + w.Language + ".json")
	if err == nil {
		err = json.Unmarshal(catalogue, &w.texts)
	}
	return w, err
}

// Direction is the value of HTML's dir.
func (w words) Direction() string {
	if w.Language == "ar" {
		return "rtl"
	}
	return "ltr"
}

// Say returns the text of a key.
func (w words) Say(key string) (string, error) {
	text, ok := w.texts[key]
	if !ok {
		return "", fmt.Errorf("the sheet has no text %q in the language %s", key, w.Language)
	}
	return text, nil
}

// Count is Say for a text with a number in it.
func (w words) Count(key string, n int) (string, error) {
	text, err := w.Say(key)
	return strings.ReplaceAll(text, "{n}", strconv.Itoa(n)), err
}
