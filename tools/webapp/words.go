package webapp

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"strings"
)

// A catalogue is every text of the app in one language. A text is a string, or an
// object of plural forms.
type catalogue struct {
	Language string                     `json:"language"`
	Words    map[string]json.RawMessage `json:"words"`
}

func (c catalogue) address() string { return "words." + c.Language + ".json" }

// catalogues joins the files words/PART.LANGUAGE.json by language.
func catalogues(files fs.FS) (map[string]catalogue, error) {
	names, err := fs.Glob(files, "words/*.*.json")
	if err != nil {
		return nil, err
	}
	all := map[string]catalogue{}
	for _, name := range names {
		content, err := fs.ReadFile(files, name)
		if err != nil {
			return nil, err
		}
		var part map[string]json.RawMessage
		if err := json.Unmarshal(content, &part); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		language := strings.Split(name, ".")[1]
		if _, ok := all[language]; !ok {
			all[language] = catalogue{language, map[string]json.RawMessage{}}
		}
		for key, text := range part {
			if _, twice := all[language].Words[key]; twice {
				return nil, fmt.Errorf("%s: another catalogue has %q too", name, key)
			}
			all[language].Words[key] = text
		}
	}
	return all, nil
}
