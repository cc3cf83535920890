package systemtest

import (
	"bytes"
	"slices"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

// teahouse is the cheapest venue of the paper suite.
var teahouse = provision.VenueSpec{
	Suite: card.Paper, Paper: card.PaperParams{Bits: 2048, Rounds: 20},
	Schema: schema.Schema{Dimensions: []schema.Dimension{{Name: "drink", Kind: schema.Categories, Values: []string{"tea", "coffee"}}}},
}

// order checks in a new guest for each drink. An empty one is no answer.
func order(w *world.World, address string, drinks ...string) {
	for _, drink := range drinks {
		profile := schema.Profile{}
		if drink != "" {
			profile["drink"] = drink
		}
		w.Must(w.Provider.Guest(profile).VisitPaper(address))
	}
}

// expectRecords verifies the records that the provider holds, oldest first, and
// those that the venue shows.
func expectRecords(t *testing.T, w *world.World, v *world.Venue, suites []string, counts ...[]uint64) {
	t.Helper()
	shown := v.Records()
	kept, err := w.Provider.Records(t.Context(), v.ID)
	w.Must(err)
	if len(shown) != len(counts) || len(kept) != len(counts) {
		t.Fatalf("the venue has %d records and the provider %d, want %d", len(shown), len(kept), len(counts))
	}
	for i, file := range kept {
		_, err := shown[i].Verify(w.Provider.Anchor().Signing)
		w.Must(err)
		verified, err := file.Verify(w.Provider.Anchor().Signing)
		w.Must(err)
		if got := verified.Record.Counts; file.Suite != suites[i] || !slices.Equal(got, counts[i]) {
			t.Errorf("record %d is %s %v, want %s %v", i, file.Suite, got, suites[i], counts[i])
		}
	}
}

func TestPaperChainSurvivesARestart(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(teahouse)
		order(w, v.Address, "tea", "coffee", "tea")
		v.Restart()
		v.Expect(0, 3)
		order(w, v.Address, "", "tea", "coffee", "coffee")
		v.Restart()
		v.Expect(5, 2)
		order(w, v.Address, "coffee", "tea", "coffee")
		v.Expect(10, 0)
		v.ExpectCounts("drink", 4, 5, 1)
		expectRecords(t, w, v, []string{"paper", "paper"}, []uint64{3, 1, 1}, []uint64{1, 4, 0})
	})
}

func TestPaperSuiteChangesBetweenCycles(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(provision.VenueSpec{Schema: teahouse.Schema})
		change := func(spec provision.VenueSpec) {
			w.Must(w.Provider.ChangeVenue(t.Context(), v.ID, spec))
			w.Wait(world.Heartbeat)
		}
		v.Admit(1)
		change(teahouse)
		v.Admit(4)

		order(w, v.Address, "tea")
		change(provision.VenueSpec{Suite: card.Sealed})
		w.Refused(w.Provider.Guest(nil).Visit(v.Address), guest.ErrPaperSuite, "")
		order(w, v.Address, "tea", "tea", "coffee", "tea")

		v.Admit(1)
		v.Expect(10, 1)
		expectRecords(t, w, v, []string{"sealed", "paper"}, []uint64{0, 0, 5}, []uint64{4, 1, 0})
	})
}

func TestPaperCheckInShowsLittle(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(teahouse), w.Provider.Guest(nil)
		m := v.Middle(nil)
		w.Refused(g.Visit(m.Address), guest.ErrPaperSuite, "")
		w.Wait(0)
		if sent := m.Sent(); len(sent) != 1 || sent[0].Kind != session.KindHello {
			t.Fatalf("a guest who had not opted in sent %d frames, want Hello alone", len(sent))
		}

		before := w.Provider.Callers()
		if !slices.Contains(before, g.Host) {
			t.Fatalf("enrolment is not among the callers %v", before)
		}
		// With its connections dropped, whoever needs the provider must call anew.
		w.Provider.Stop()
		w.Provider.Start()
		w.Wait(0)
		w.Must(g.VisitPaper(v.Address))
		if during := slices.Compact(w.Provider.Callers()[len(before):]); !slices.Equal(during, []string{"device.test"}) {
			t.Errorf("the provider was called by %v, want the device alone", during)
		}
	})
}

func TestPaperOutagesSpendNothing(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(teahouse)
		// The first guest meets the outage before Setup, and the second after it.
		for counted := range 2 {
			g := w.Provider.Guest(schema.Profile{"drink": "coffee"})
			w.Provider.Stop()
			w.Refused(g.VisitPaper(v.Address), session.NoProvider, "nothing was spent")
			v.Expect(0, counted)
			w.Provider.Start()
			w.Must(g.VisitPaper(v.Address))
			v.Expect(0, counted+1)
		}

		var lost wire.Frame
		cut := v.Middle(func(frame wire.Frame) []byte {
			if frame.Kind == session.KindDone {
				lost = frame
				return nil
			}
			return wire.Encode(frame)
		})
		g := w.Provider.Guest(schema.Profile{"drink": "tea"})
		w.Refused(g.VisitPaper(cut.Address), guest.ErrNoVenue, "")
		v.Expect(0, 3)
		first, err := wire.Unpack[session.Done](lost)
		w.Must(err)
		again, err := g.CheckIn(t.Context(), v.Address, guest.Consent{AllowPaper: true})
		w.Refused(err, guest.ErrAlreadyCounted, "sent the receipt again")
		if !bytes.Equal(wire.Encode(again.Receipt), wire.Encode(first.Receipt)) {
			t.Error("the second receipt is not the lost one")
		}
		order(w, v.Address, "", "")
		v.ExpectCounts("drink", 1, 2, 2)
	})
}
