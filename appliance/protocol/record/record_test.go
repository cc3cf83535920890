package record

import (
	"bytes"
	"crypto/ed25519"
	"encoding/json"
	"fmt"
	"os"
	"reflect"
	"strings"
	"sync"
	"testing"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

func wantError(t *testing.T, what string, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("%s: got %v, want an error with %q", what, err, text)
	}
}

var (
	venueSecret, providerSecret = sealed.NewSecret([32]byte{1}), sealed.NewSecret([32]byte{2})

	signer   = ed25519.NewKeyFromSeed(make([]byte, 32))
	provider = wire.PublicKeyOf(signer)
	terms    = newTerms(schema.Schema{Dimensions: []schema.Dimension{{Name: "pet", Kind: schema.Categories, Values: []string{"cat", "dog"}}}})
	// golden is the record of five guests: three cats and two dogs.
	golden = sync.OnceValue(func() string { return string(must.Get(os.ReadFile("testdata/record.json"))) })
)

func newTerms(s schema.Schema) card.Terms {
	venue, half := card.VenueID{3}, venueSecret.Half(card.VenueRole())
	return card.Terms{
		Version: card.TermsVersion, Venue: venue, Schema: s, K: card.MinK, Suite: card.Sealed,
		VenueHalf: half, ProviderHalf: providerSecret.Half(card.ProviderRole(venue, half)),
	}
}

func check(text string) (*Verified, error) {
	files, err := ParseFiles([]byte(text))
	if err != nil {
		return nil, err
	}
	return files[0].Verify(provider)
}

// sign plays an honest venue, and a provider who signs any tally.
func sign(tally Tally) Record {
	signed, sum := wire.Sign(signer, tally), must.Get(sealed.ParseSum(tally.Counters))
	shares := Shares{Venue: venueSecret.Share(sum, signed.Digest()), Provider: providerSecret.Share(sum, signed.Digest())}
	return Record{Version: Version, Terms: terms, Tally: signed, Counts: []uint64{3, 2, 0}, Evidence: wire.Encode(shares)}
}

func TestKnownAnswer(t *testing.T) {
	v := must.Get(check(golden()))
	if !reflect.DeepEqual(v.Record, sign(v.Tally)) {
		t.Error("the encoding of a record has changed")
	}
	if got := string(must.Get(json.MarshalIndent(must.Get(v.File()), "", "  "))) + "\n"; got != golden() {
		t.Errorf("the file has changed: %s", got)
	}
}

func TestAnAlteredRecordIsRefused(t *testing.T) {
	tally := must.Get(check(golden())).Tally
	resigned := func(edit func(*Tally)) func(*Record) {
		return func(r *Record) {
			edited := tally
			edit(&edited)
			*r = sign(edited)
		}
	}
	otherDay := tally
	otherDay.Opened++
	for name, c := range map[string]struct {
		edit func(*Record)
		want string
	}{
		"a moved vote":           {func(r *Record) { r.Counts = []uint64{2, 3, 0} }, "not the decryption"},
		"no counts":              {func(r *Record) { r.Counts = nil }, "not the decryption"},
		"a newer version":        {func(r *Record) { r.Version = card.NewestTerms + 1 }, "update"},
		"other questions":        {func(r *Record) { r.Terms.Schema = schema.Default() }, "terms are not those"},
		"an unsigned tally":      {func(r *Record) { r.Tally.Body = wire.Encode(otherDay) }, "bad signature"},
		"another tally's shares": {func(r *Record) { r.Evidence = sign(otherDay).Evidence }, "invalid proof"},
		"a false share":          {func(r *Record) { r.Evidence[len(r.Evidence)-9] ^= 1 }, "share 2"},
		"no evidence":            {func(r *Record) { r.Evidence = nil }, "malformed"},
		"noise":                  {resigned(func(t *Tally) { t.Noise = "laplace" }), "noise"},
		"under k":                {resigned(func(t *Tally) { t.Guests = 4 }), "a group of 4"},
		"over the most":          {resigned(func(t *Tally) { t.Guests = 70 }), "a group of 70"},
		"guests with no ballot":  {resigned(func(t *Tally) { t.Guests = 69 }), "sum to 5"},
		"a counter too few":      {resigned(func(t *Tally) { t.Counters = t.Counters[:128] }), "2 counts"},
	} {
		r := sign(tally)
		c.edit(&r)
		_, err := r.Verify(provider)
		wantError(t, name, err, c.want)
	}
}

func TestAnAlteredFileIsRefused(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{`"version": 1`, `"version": 3`, "version 3"},
		{`"venue": "03`, `"venue": "04`, "changed"},
		{`"cycle": "05`, `"cycle": "06`, "changed"},
		{`"2026-`, `"2027-`, "changed"},
		{`"sealed"`, `"other"`, "changed"},
		{`"k": 5`, `"k": 6`, "changed"},
		{`"guests": 5`, `"guests": 50`, "changed"},
		{`"pet"`, `"vet"`, "changed"},
		{`"cat"`, `"rat"`, "changed"},
		{`"count": 3`, `"count": 4`, "changed"},
		{`"count": 3`, `"count": 99, "count": 3`, "repeated"},
		{`"count": 3`, `"count": 99, "Count": 3`, "lower case"},
		{`"guests": 5`, `"guests": 99, "gue\u017fts": 5`, "lower case"},
		{`"proof": "`, `"proof": "AAAA`, "proof"},
	} {
		_, err := check(strings.Replace(golden(), c.from, c.to, 1))
		wantError(t, c.to, err, c.want)
	}
}

func TestParseFiles(t *testing.T) {
	one := golden()
	for text, want := range map[string]int{
		"\ufeff\r\n" + strings.ReplaceAll(one, "\n", "\r\n"): 1,
		`{"later": [1, {"a": null}],` + one[1:]:              1,
		"[" + one + "," + one + "]":                          2,
		"[]":                                                 0,
	} {
		files := must.Get(ParseFiles([]byte(text)))
		if len(files) != want {
			t.Errorf("got %d records, want %d", len(files), want)
		}
		for _, f := range files {
			must.Get(f.Verify(provider))
		}
	}
	for text, want := range map[string]string{
		"":              "unexpected end",
		one[:100]:       "not a record's JSON",
		one + "," + one: "after top-level",
		"null":          "no proof",
		"[{}]":          "no proof",
		`{"dimensions": [` + strings.Repeat("{},", 600) + "{}]}": "larger",
		strings.Repeat("[", 20) + strings.Repeat("]", 20):        "larger",
	} {
		_, err := ParseFiles([]byte(text))
		wantError(t, fmt.Sprintf("%.20q", text), err, want)
	}
}

func FuzzFile(f *testing.F) {
	genuine := must.Get(ParseFiles([]byte(golden())))[0]
	f.Add([]byte(golden()))
	f.Fuzz(func(t *testing.T, text []byte) {
		files, _ := ParseFiles(text)
		for _, file := range files {
			if _, err := file.Verify(provider); (err == nil) != reflect.DeepEqual(file, genuine) {
				t.Errorf("got %v", err)
			}
		}
	})
}

func FuzzRecord(f *testing.F) {
	genuine := must.Get(ParseFiles([]byte(golden())))[0].Proof
	f.Add(genuine)
	f.Fuzz(func(t *testing.T, data []byte) {
		r, err := wire.Decode[Record](data)
		if err == nil {
			_, err = r.Verify(provider)
		}
		if (err == nil) != bytes.Equal(data, genuine) {
			t.Errorf("got %v", err)
		}
	})
}
