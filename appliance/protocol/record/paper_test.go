package record

import (
	"encoding/json"
	"slices"
	"testing"
	"testing/cryptotest"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/paper"
	"github.com/spotr-project/spotr/appliance/protocol/paper/benaloh"
	"github.com/spotr-project/spotr/appliance/protocol/paper/zkctr"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

func TestARecordOfThePaperSuite(t *testing.T) {
	cryptotest.SetGlobalRandom(t, 1)
	terms := terms
	terms.Suite, terms.Paper = card.Paper, card.DefaultPaper()
	key := must.Get(benaloh.GenerateKey(terms.Paper.Bits, paper.BlockSize(terms)))
	layout, cycleKey := zkctr.Layout{Key: key.Key, Shape: []int{3}}, paper.CycleKey{Terms: terms.ID(), Key: key.Public()}

	// build plays a venue that encrypts any counts it likes, and then edits its evidence.
	build := func(counts []uint32, edit func(*paper.Evidence)) Record {
		set, e := layout.Initial(), paper.Evidence{Key: wire.Sign(signer, cycleKey), Counts: slices.Clone(counts)}
		for i, count := range counts {
			u := key.Random()
			set[2*i], e.Witnesses = key.Encrypt(count, u), key.Append(e.Witnesses, u)
		}
		edit(&e)
		tally := wire.Sign(signer, Tally{Terms: terms.ID(), Guests: 5, Counters: layout.Encode(set)})
		r := Record{Version: Version, Terms: terms, Tally: tally, Evidence: wire.Encode(e)}
		for _, count := range e.Counts {
			r.Counts = append(r.Counts, uint64(count))
		}
		return r
	}
	counts, keep := []uint32{3, 2, 0}, func(*paper.Evidence) {}
	file := must.Get(must.Get(build(counts, keep).Verify(provider)).File())
	if got := must.Get(check(string(must.Get(json.Marshal(file))))).Record.Counts; !slices.Equal(got, []uint64{3, 2, 0}) {
		t.Errorf("got %v", got)
	}

	rekey := func(edit func(*paper.CycleKey)) func(*paper.Evidence) {
		edited := cycleKey
		edit(&edited)
		return func(e *paper.Evidence) { e.Key = wire.Sign(signer, edited) }
	}
	// Messages are mod r, so a count of 0 also has a witness for r.
	wrapped := func(e *paper.Evidence) {
		c := key.Encrypt(0, must.Get(key.Decode(e.Witnesses, 3))[2])
		e.Counts[2], e.Witnesses = 17, key.Append(e.Witnesses[:2*key.Size()], must.Get(key.Witness(c, 17)))
	}
	for name, c := range map[string]struct {
		edit func(*paper.Evidence)
		want string
	}{
		"a moved vote":       {func(e *paper.Evidence) { e.Counts = []uint32{2, 3, 0} }, "does not hold 2"},
		"a count plus r":     {wrapped, "does not hold 17"},
		"a count too many":   {func(e *paper.Evidence) { e.Counts = append(e.Counts, 0) }, "4 counts"},
		"a false witness":    {func(e *paper.Evidence) { e.Witnesses[100] ^= 1 }, "does not hold 3"},
		"witnesses of 0":     {func(e *paper.Evidence) { clear(e.Witnesses) }, "not a unit"},
		"no witnesses":       {func(e *paper.Evidence) { e.Witnesses = nil }, "0 bytes"},
		"an unsigned key":    {func(e *paper.Evidence) { e.Key.Body[9] ^= 1 }, "bad signature"},
		"another cycle":      {rekey(func(k *paper.CycleKey) { k.Cycle[0]++ }), "another cycle"},
		"other terms":        {rekey(func(k *paper.CycleKey) { k.Terms[0]++ }), "another cycle"},
		"another block size": {rekey(func(k *paper.CycleKey) { k.Key.R = 5 }), "not of the size"},
		"a small key":        {rekey(func(k *paper.CycleKey) { k.Key = must.Get(benaloh.GenerateKey(128, 17)).Public() }), "not of the size"},
	} {
		_, err := build(counts, c.edit).Verify(provider)
		wantError(t, name, err, c.want)
	}
	_, err := build([]uint32{3, 3, 0}, keep).Verify(provider)
	wantError(t, "more votes than guests", err, "sum to 6")
	r := build(counts, keep)
	r.Counts = []uint64{2, 3, 0}
	_, err = r.Verify(provider)
	wantError(t, "counts other than the evidence's", err, "not the decryption")
}
