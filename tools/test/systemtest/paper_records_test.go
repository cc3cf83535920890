package systemtest

import (
	"crypto/ed25519"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/paper"
	"github.com/spotr-project/spotr/appliance/protocol/paper/benaloh"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

// largestRecord has every field at its greatest length, and proves nothing.
func largestRecord() (record.File, error) {
	const size = 3072 / 8
	text := strings.Repeat("🍵", schema.MaxValueLength)
	dimension := schema.Dimension{Name: text, Kind: schema.Categories, Values: slices.Repeat([]string{text}, schema.MaxBuckets/schema.MaxDimensions-1)}
	terms := card.Terms{
		K: card.MaxK, Suite: card.Paper, Paper: card.PaperParams{Bits: 8 * size, Rounds: 128},
		Schema: schema.Schema{Dimensions: slices.Repeat([]schema.Dimension{dimension}, schema.MaxDimensions)},
	}
	key := ed25519.NewKeyFromSeed(make([]byte, 32))
	tally := record.Tally{Guests: card.MaxK, Counters: make([]byte, paper.SetSize(terms))}
	evidence := paper.Evidence{
		Key:       wire.Sign(key, paper.CycleKey{Key: benaloh.PublicKey{N: make([]byte, size), Y: make([]byte, size), R: 65537}}),
		Counts:    slices.Repeat([]uint32{card.MaxK}, schema.MaxBuckets),
		Witnesses: make([]byte, schema.MaxBuckets*size),
	}
	counts := make([]uint64, schema.MaxBuckets)
	for i := 0; i < len(counts); i += len(dimension.Values) + 1 {
		counts[i] = card.MaxK
	}
	r := record.Record{Version: record.Version, Terms: terms, Tally: wire.Sign(key, tally), Counts: counts, Evidence: wire.Encode(evidence)}
	return (&record.Verified{Record: r, Tally: tally}).File()
}

func TestPaperGuestReads100OfTheLargestRecords(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		file, err := largestRecord()
		w.Must(err)
		body, err := json.Marshal(slices.Repeat([]record.File{file}, 100))
		w.Must(err)
		t.Logf("%d bytes", len(body))
		address := w.Host(http.HandlerFunc(func(out http.ResponseWriter, _ *http.Request) { _, _ = out.Write(body) }))
		files, err := w.Provider.Guest(nil).Records(t.Context(), address)
		w.Must(err)
		if len(files) != 100 {
			t.Errorf("read %d records", len(files))
		}
	})
}
