package record

import (
	"encoding/json"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// golden2 is a record of version 2 at the standard level: three cats, a dog and one
// with no answer.
func golden2() string { return string(must.Get(os.ReadFile("testdata/record2.json"))) }

func terms2(level deniable.Level, k int) card.Terms {
	t := terms
	t.Version, t.Level, t.K = card.TermsVersion2, level, k
	return t
}

// tallyOf casts so many ballots for each bucket.
func tallyOf(t card.Terms, counts ...int) Tally {
	key, shape := must.Get(t.Verify()).Key(), t.Schema.Sizes()
	var claims []sealed.Claim
	for bucket, n := range counts {
		for range n {
			claims = append(claims, sealed.Claim{Ballot: must.Get(key.Cast(shape, []int{bucket}, wire.Digest{}))})
		}
	}
	return Tally{Terms: t.ID(), Guests: len(claims), Counters: must.Get(key.VerifyAll(shape, claims)).Bytes()}
}

func open(t card.Terms, tally Tally) (*Verified, error) {
	r := sign(tally)
	return New(t, r.Tally, r.Evidence, provider)
}

func fileText(v *Verified) string {
	return string(must.Get(json.MarshalIndent(must.Get(v.File()), "", "  "))) + "\n"
}

func TestKnownAnswerOfVersion2(t *testing.T) {
	v := must.Get(check(golden2()))
	if got := fileText(must.Get(open(terms2(deniable.Standard, card.MinK), v.Tally))); got != golden2() {
		t.Errorf("the file has changed: %s", got)
	}
}

func TestVersion2RoundTrips(t *testing.T) {
	for _, level := range []deniable.Level{deniable.Exact, deniable.Strong} {
		for _, k := range []int{card.MinK, 64, 65} {
			terms := terms2(level, k)
			v := must.Get(open(terms, tallyOf(terms, k, 60, 4)))
			if !slices.Equal(v.Record.Counts, []uint64{uint64(k), 60, 4}) {
				t.Errorf("k = %d: got %v", k, v.Record.Counts)
			}
			if again := must.Get(check(fileText(v))); !reflect.DeepEqual(again, v) {
				t.Errorf("k = %d: got %+v, want %+v", k, again, v)
			}
		}
	}
}

func TestAnAlteredRecordOfVersion2IsRefused(t *testing.T) {
	genuine := must.Get(check(golden2()))
	resigned := func(edit func(*Tally)) func(*Record) {
		return func(r *Record) {
			tally := genuine.Tally
			edit(&tally)
			signed := sign(tally)
			r.Tally, r.Evidence = signed.Tally, signed.Evidence
		}
	}
	for name, c := range map[string]struct {
		edit func(*Record)
		want string
	}{
		"a moved vote":          {func(r *Record) { r.Counts = []uint64{2, 2, 1} }, "not the decryption"},
		"one moved to the last": {func(r *Record) { r.Counts = []uint64{3, 0, 2} }, "not the decryption"},
		"a larger last count":   {func(r *Record) { r.Counts = []uint64{3, 1, 2} }, "sum to 6"},
		"a count that wraps":    {func(r *Record) { r.Counts = []uint64{3, 3, math.MaxUint64} }, "a count of"},
		"no counts":             {func(r *Record) { r.Counts = nil }, "0 for 3 buckets"},
		"another level":         {func(r *Record) { r.Terms.Level = deniable.Exact }, "terms are not those"},
		"an older version":      {func(r *Record) { r.Version = 1 }, "with terms of version 2"},
		"older terms as well":   {func(r *Record) { r.Version, r.Terms = 1, terms }, "terms are not those"},
		"a newer version":       {func(r *Record) { r.Version++ }, "update"},
		"no evidence":           {func(r *Record) { r.Evidence = nil }, "malformed"},
		"the shares of another": {func(r *Record) { r.Evidence = sign(tallyOf(r.Terms, 5)).Evidence }, "share 1"},
		"a wrong n":             {resigned(func(t *Tally) { t.Guests = 6 }), "sum to 5"},
		"under k":               {resigned(func(t *Tally) { t.Guests = 4 }), "a group of 4"},
		"counters of version 1": {resigned(func(t *Tally) { t.Counters = tallyOf(terms, 3, 1, 1).Counters }), "3 counters"},
	} {
		r := genuine.Record
		c.edit(&r)
		_, err := r.Verify(provider)
		wantError(t, name, err, c.want)
	}
	for _, c := range [][2]string{
		{`"version": 2`, `"version": 1`},
		{`"standard"`, `"exact"`},
		{`"raw"`, `"dimensions"`},
		{`"count": 3`, `"count": 4`},
	} {
		_, err := check(strings.Replace(golden2(), c[0], c[1], 1))
		wantError(t, c[1], err, "changed")
	}
}

func TestFewerGuestsThanVotesDoNotOpen(t *testing.T) {
	terms := terms2(deniable.Exact, card.MinK)
	tally := tallyOf(terms, 3, 3)
	tally.Guests--
	_, err := open(terms, tally)
	wantError(t, "six votes of five guests", err, "past 5 ballots")
}
