package typed

import (
	"reflect"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

type sample struct {
	S string   `toml:"s"`
	L []string `toml:"l"`
	N int      `toml:"n"`
	T struct {
		N int `toml:"n"`
	} `toml:"t"`
}

func TestTOMLAsTyped(t *testing.T) {
	for text, want := range map[string]sample{
		`s = “Joe’s Café”`:                 {S: "Joe’s Café"},
		`s = ‘Joe’s "Bar"’ # Joe’s`:        {S: `Joe’s "Bar"`},
		`s = "Joe's” # the "name"`:         {S: "Joe's"},
		`s = “a"`:                          {S: "a"},
		`s = „a“`:                          {S: "a"},
		`s = “The “Best” Bar”`:             {S: "The “Best” Bar"},
		`s = "“a”, “b” # c"`:               {S: "“a”, “b” # c"},
		`s = 'C:\Dir'`:                     {S: `C:\Dir`},
		`s = "a\"b\\"`:                     {S: `a"b\`},
		"s = \"\"\"“A”\n#B\\\"\"\"\"":      {S: "“A”\n#B\""},
		"\u00a0S\u00a0=\u200b\"a\u00a0B\"": {S: "a\u00a0B"},
		"```toml\nn = −3\n```":             {N: -3},
		`l = ["a", "b”, “c’s"]`:            {L: []string{"a", "b", "c’s"}},
		"l = [\n“a”,\n‘b’ # c\n]":          {L: []string{"a", "b"}},
		`l = ["the “best”, really"]`:       {L: []string{"the “best”, really"}},
	} {
		var got sample
		if err := TOML([]byte(text), &got); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", text, got, err)
		}
	}
}

func TestTOMLErrors(t *testing.T) {
	const secret = "9e999999"
	for text, want := range map[string]string{
		"\nss = 1":                       `line 2: the key "ss" is unknown`,
		"[t]\ns = '" + secret + "'":      `"t.s" is unknown; check its spelling, and that it belongs`,
		strings.Repeat(secret, 4) + "=1": "line 1: the key is unknown",
		"n = 1\nN = 2":                   `line 2: the key "n" is set twice`,
		"n = 1\n\ns = \"" + secret:       "line 3: the closing quote is missing",
		"s = “" + secret:                 "line 1: the closing quote is missing",
		"s = " + secret:                  "line 1: ",
		"n = '" + secret + "'":           `"n" needs a whole number`,
		"s = 12":                         `"s" needs text in quotes`,
		"l = 'a'":                        `"l" needs a list`,
		"[t]\n[t]":                       "line 2: this heading appears twice",
		"t = 1":                          "heading",
		"[[t]]":                          "[[double]] brackets",
		`s = "C:\Users"`:                 "backslash",
		"l = ['a'":                       "line 1: a list needs",
		"`s` = 1":                        "line 1: this is not valid TOML",
		strings.Repeat("#", MaxTOML+1):   "limit of 64 KiB",
	} {
		err := TOML([]byte(text), new(sample))
		wantError(t, err, want)
		if err != nil && strings.Contains(err.Error(), secret) {
			t.Errorf("the error repeats a value: %v", err)
		}
	}
}

const schemaText = `[[dimension]]
name = "age"
edges = [25, 35, 50, 65.0]

[[Dimension]]
name = " gender"
values = [“female”, "male", "other"]
`

func TestSchema(t *testing.T) {
	for _, form := range savedForms(schemaText) {
		if got, err := Schema([]byte(form)); err != nil || !reflect.DeepEqual(got, schema.Default()) {
			t.Errorf("%q: got %v, %v", form, got, err)
		}
	}
	got, err := Schema([]byte(`dimension = [{name = “trip”, kind = “Distance”, edges = [0.1]}, {name = "cafe\u0301", kind = "safety", edges = [0.29]}]`))
	want := []schema.Dimension{
		{Name: "trip", Kind: schema.Distance, Edges: []schema.Edge{100_000}},
		{Name: "café", Kind: schema.Safety, Edges: []schema.Edge{290_000}},
	}
	if err != nil || !reflect.DeepEqual(got.Dimensions, want) {
		t.Errorf("got %v, %v", got, err)
	}

	const start = "[[dimension]]\nname = 'a'\n"
	for text, want := range map[string]string{
		"":                                    "no [[dimension]]",
		"version = 2\nnew = 1":                "version 2",
		"[dimension]\nname = 'a'":             "needs edges",
		start:                                 "needs edges",
		start + "edge = [1]":                  `line 3: the key "dimension.edge" is unknown`,
		start + "edges = [1]\nvalues = ['a']": "both",
		start + "edges = [2, 1]":              "1 follows 2",
		start + "edges = [nan]":               "NaN is not between",
		start + "edges = [1e30]":              "1e+30 is not between",
		start + "edges = [0.1234567]":         "six decimal places",
		start + "edges = [1,000]":             "thousands separator",
		start + "edges = ['1']":               "needs numbers",
		start + "values = [1]":                "needs text in quotes",
		start + "kind = 'far'":                `"far" is unknown`,
	} {
		_, err := Schema([]byte(text))
		wantError(t, err, want)
	}
}

func FuzzTOML(f *testing.F) {
	f.Add("s = “a’s”\nl = ['a', \"\"\"b\"\"\"]\n[t]\nn = 1 # c")
	f.Fuzz(func(t *testing.T, data string) {
		if text, err := Text([]byte(data)); err == nil && strings.Count(straighten(text), "\n") != strings.Count(text, "\n") {
			t.Error("straightening moved lines")
		}
		if err := TOML([]byte(data), new(sample)); err != nil && strings.ContainsAny(err.Error(), "\n\x1b") {
			t.Errorf("unsafe error %q", err)
		}
	})
}

func FuzzSchema(f *testing.F) {
	f.Add([]byte(schemaText))
	f.Fuzz(func(t *testing.T, data []byte) {
		if s, err := Schema(data); err == nil {
			if _, err := s.Histogram(nil, 0, 0); err != nil {
				t.Error(err)
			}
		}
	})
}
