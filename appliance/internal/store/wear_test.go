package store_test

import (
	"crypto/rand"
	"flag"
	"fmt"
	"log/slog"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/cycles"
	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/internal/store"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

var (
	wearData  = flag.String("wear-data", "", "the data folder of a stopped daemon, for BenchmarkWear")
	wearCount = flag.Int("wear-count", 0, "how many check-ins BenchmarkWear adds")
)

const guestsADay = 500

// BenchmarkWear ages a real daemon's database for "make bench", which must hold a
// record and a check-in. Those are stored again and again under new tags, over days
// that end yesterday. It reports the bytes in use after each quarter of the work.
func BenchmarkWear(b *testing.B) {
	if *wearData == "" {
		b.Skip(`"make bench ONLY=wear" runs this`)
	}
	s, err := store.Open(*wearData)
	must.OK(b, err)
	defer s.Close()
	s.SkipSyncs()
	keeper := cycles.New(s, wire.PublicKey{}, slog.New(slog.DiscardHandler))
	first, err := s.Filling()
	must.OK(b, err)
	entries, err := s.Entries(first.Ref.Cycle)
	must.OK(b, err)
	files, err := s.Records(first.Ref.Venue)
	must.OK(b, err)
	opened, err := wire.DecodeExtensible[record.Record](files[0].Proof)
	must.OK(b, err)

	entry := store.Entry{Data: entries[0], Fold: func([]byte) ([]byte, error) { return first.Counters, nil }}
	for n := 1; n <= *wearCount; n++ {
		day := pass.DayOf(time.Now()) - 1 - pass.Day((*wearCount-n)/guestsADay)
		open, err := s.Filling()
		must.OK(b, err)
		rand.Read(entry.Tag[:])
		state, err := s.Add(open.Ref.Cycle, day, entry.Tag, entry)
		must.OK(b, err)
		if state == store.Closing {
			due, err := keeper.Outbox()
			must.OK(b, err)
			for _, id := range due {
				must.OK(b, s.SetRecord(&record.Verified{Record: opened, Tally: record.Tally{Cycle: id, Guests: open.K}}))
				must.OK(b, s.Forget(id))
			}
			must.OK(b, s.ForgetDays(day-1))
		}
		if n%(*wearCount/4) == 0 {
			size, err := s.Bytes()
			must.OK(b, err)
			b.ReportMetric(float64(size), fmt.Sprint("bytes-", n/(*wearCount/4)))
		}
	}
}
