package systemtest

import (
	"slices"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/paper"
	"github.com/spotr-project/spotr/appliance/protocol/paper/zkctr"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/tools/internal/demo/rogue"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

// messages returns every M among the frames.
func messages[M wire.Message](frames []wire.Frame) (all []M) {
	for _, frame := range frames {
		if m, err := wire.Unpack[M](frame); err == nil {
			all = append(all, m)
		}
	}
	return all
}

// recordCycle checks in a guest for each drink, and returns the frames of both
// directions, each in order, with the shares in the venue's database. The venue
// deletes those once it has a tally, so the provider's reply is lost.
func recordCycle(w *world.World, v *world.Venue, drinks []string) (frames []wire.Frame, shares []wire.Signed[paper.Share]) {
	world.LoseReplies(w.Provider, api.Close)
	m := v.Middle(func(frame wire.Frame) []byte {
		frames = append(frames, frame)
		return wire.Encode(frame)
	})
	for _, drink := range drinks {
		order(w, m.Address, drink)
		w.Wait(0)
	}
	for _, entry := range v.StoredEntries() {
		share, err := wire.Decode[wire.Signed[paper.Share]](entry)
		w.Must(err)
		shares = append(shares, share)
	}
	return append(frames, m.Sent()...), shares
}

// This fault has no repair within the suite. It is why guests must opt in.
func TestPaperFault1VenueReadsEveryGuest(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(teahouse)
		terms := v.Greet().Offer.Card.Terms
		drinks := []string{"coffee", "tea", "", "tea", "coffee"}
		frames, signed := recordCycle(w, v, drinks)

		provider := w.Provider.Anchor().Signing
		offered, updates := messages[session.Chain](frames), messages[session.Update](frames)
		var shares []paper.Share
		for _, s := range signed {
			share, err := s.Open(provider)
			w.Must(err)
			shares = append(shares, share)
		}
		chain, err := paper.Verify(offered[0].Key, terms, shares[0].Cycle, provider)
		w.Must(err)
		counts := func(counters []byte) []uint32 {
			opened, err := chain.PubStats(shares, counters)
			w.Must(err)
			return opened.Counts
		}
		var read []string
		for i, update := range updates {
			before, after := counts(offered[i].Counters), counts(update.Counters)
			for bucket, drink := range []string{"tea", "coffee", ""} {
				if after[bucket] != before[bucket] {
					read = append(read, drink)
				}
			}
		}
		if !slices.Equal(read, drinks) {
			t.Errorf("the venue read %q, and the guests said %q", read, drinks)
		}
	})
}

// With the printed r = k, this group's count would be 0.
func TestPaperFault2UnanimousGroupDoesNotWrap(t *testing.T) {
	world.Run(t, func(_ *testing.T, w *world.World) {
		spec := teahouse
		spec.K = 17
		v := w.Provider.Venue(spec)
		order(w, v.Address, slices.Repeat([]string{"tea"}, 17)...)
		v.ExpectCounts("drink", 17, 0, 0)
	})
}

// zeroProver answers every round with factors of 0.
type zeroProver struct{ *rogue.Turn }

func (z zeroProver) Commitments() []wire.Digest {
	return make([]wire.Digest, z.Chain.Terms.Paper.Rounds)
}

func (z zeroProver) Respond(zkctr.Challenge) ([]zkctr.Response, error) {
	zeros := zkctr.Response{Numbers: make([]byte, 2*len(z.Offered.Counters)), Places: []byte{0, 1, 2}}
	return slices.Repeat([]zkctr.Response{zeros}, z.Chain.Terms.Paper.Rounds), nil
}

func TestPaperCheatsLeaveTheChainAlone(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		spec := teahouse
		spec.Paper = card.DefaultPaper() // At 20 rounds, ten votes would pass one run in a million.
		ctx, v := t.Context(), w.Provider.Venue(spec)
		p, other := w.Provider.Pass(), w.Provider.Pass()
		refused := func(err error, phrase string) {
			t.Helper()
			w.Refused(err, session.BadProof, phrase)
			v.Expect(0, 0)
		}

		// Fault 4: a set of zeros, and then factors of zero.
		turn := v.Turn(p)
		refused(turn.Update(ctx, p, make([]byte, len(turn.Offered.Counters)), zeroProver{turn}), "not a unit")
		turn = v.Turn(p)
		refused(turn.Update(ctx, p, turn.Offered.Counters, zeroProver{turn}), "not a unit")

		refused(v.Turn(p).Vote(ctx, p, 10), "does not match its commitment")

		lender := v.Turn(other)
		lender.Close()
		turn = v.Turn(p)
		turn.Share = lender.Share
		refused(turn.Vote(ctx, p, 1), "issued to another guest")

		w.Must(v.Turn(p).Vote(ctx, p, 1))
		v.Expect(0, 1)
	})
}

func TestPaperFault9LeaversDoNotLoseTheCycle(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(teahouse)
		order(w, v.Address, "tea")
		for range card.MinK + 1 {
			v.Turn(w.Provider.Pass()).Close()
		}
		v.Expect(0, 1)
		order(w, v.Address, "coffee", "tea", "coffee", "coffee")
		expectRecords(t, w, v, []string{"paper"}, []uint64{2, 3, 0})
	})
}
