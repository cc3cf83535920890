package setup

import (
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"
	"unicode/utf8"
)

const (
	secret  = "s3cr3t"
	minimal = "provider = 'https://p.example'\nprovider_key = 'KEY'\n"
)

func example() File {
	return File{Version: 1, Name: "Joe’s", Provider: "https://p.example", ProviderKey: "KEY", Token: secret, Spoter: Spoter{LimitMS: 12}}
}

func TestParse(t *testing.T) {
	got, err := Parse([]byte("\ufeffName = “Joe’s”\r\nprovider\u00a0= \" https://p.example/ \"\r\nprovider_key = 'KEY'\r\ntoken = “" + secret + "\u200b”"))
	if err != nil || got != example() || got.SpoterLimit() != 12*time.Millisecond {
		t.Errorf("got %#v, %v", got, err)
	}
	got, err = Parse([]byte(minimal + "[spoter]\nlimit_ms = 100"))
	if err != nil || got.Token != "" || got.SpoterLimit() != 100*time.Millisecond {
		t.Errorf("got %#v, %v", got, err)
	}
	if got, err := Parse(File{Provider: "https://p.example", ProviderKey: "KEY"}.Encode()); err != nil || got.Version != 1 || got.Spoter.LimitMS != 12 {
		t.Errorf("zero fields: got %#v, %v", got, err)
	}
}

func TestParseErrors(t *testing.T) {
	for text, want := range map[string]string{
		"":                             "provider is missing",
		"provider = 'https://p'":       "provider_key is missing",
		"provider = 'http://p'":        "not an https address",
		"provider = 'https://:1'":      "not an https address",
		"provider = 'https://p:70000'": "port",
		"provider = 'https://u:" + secret + "@p'":      "no user name",
		"provider = 'https://p'\nprovider_key = 'a b'": "provider_key contains",
		"version = 2\n[hotspot]\nx = 1":                "version 2",
		"version = 2\nprovider = ['a']":                "version 2",
		"version = 0":                                  "version 0",
		minimal + "token = '" + secret + " x'":         "token contains",
		minimal + "tokn = '" + secret + "'":            `line 3: the key "tokn" is unknown`,
		minimal + "token = " + secret:                  "line 3",
		minimal + "[spoter]\nlimit_ms = 0":             "choose 1 to 100",
		minimal + "[spoter]\nlimit_ms = 101":           "choose 1 to 100",
		minimal + strings.Repeat("\n", MaxSize):        "64 KiB",
	} {
		_, err := Parse([]byte(text))
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), secret) {
			t.Errorf("%.80q: got %v, want %q and no secret", text, err, want)
		}
	}
}

func TestTokenStaysHidden(t *testing.T) {
	f := example()
	f.Name = "\x1b[2J"
	var log strings.Builder
	slog.New(slog.NewJSONHandler(&log, nil)).Info("settings", "file", f)
	for _, out := range []string{f.Describe(), fmt.Sprintf("%+v", f), log.String()} {
		if strings.Contains(out, secret) || strings.Contains(out, "\x1b") || !strings.Contains(out, f.Provider) {
			t.Errorf("got %q", out)
		}
	}
}

func FuzzNameRoundTrips(f *testing.F) {
	for _, name := range []string{"", "a\"\ntoken = \"x", `“a”, “b” # c\`, "'''", " \u00a0\u202e\x00\x7f\U000e0001", "$(x) `y`"} {
		f.Add(name)
	}
	f.Fuzz(func(t *testing.T, name string) {
		if !utf8.ValidString(name) || len(name) > 4096 {
			return
		}
		want := example()
		want.Name = name
		if got, err := Parse(want.Encode()); err != nil || got != want {
			t.Errorf("got %#v, %v", got, err)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add(example().Encode())
	f.Add([]byte(minimal))
	f.Fuzz(func(t *testing.T, data []byte) {
		want, err := Parse(data)
		if err != nil || len(data) > 4096 {
			return
		}
		if got, err := Parse(want.Encode()); err != nil || got != want {
			t.Errorf("%#v came back as %#v, %v", want, got, err)
		}
	})
}
