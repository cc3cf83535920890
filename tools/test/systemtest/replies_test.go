package systemtest

import (
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/test/rig/must"
	"github.com/spotr-project/spotr/tools/test/rig/watcher"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

// eavesdrop checks a guest in, and opens the one ballot with both key halves.
func eavesdrop(t *testing.T, v *world.Venue, g *world.Guest) (result guest.Result, inBallot []string) {
	terms, middle := v.Greet().Offer.Card.Terms, v.Middle(nil)
	result = must.Get(g.CheckIn(t.Context(), middle.Address, guest.Consent{}))
	frames := middle.Sent()
	sent := must.Get(wire.Unpack[session.Submit](frames[len(frames)-1])).Submission
	group, context := submission.InCycle(terms, result.Cycle), wire.Digest{}
	votes := must.Get(group.Key.Verify(group.Shape, sent.Ballot, group.BallotContext(sent.Showing.Tag)))
	counts := must.Get(group.Key.Open(votes, 1, context,
		v.TallySecret().Share(votes, context), v.Provider.Keys().Tally(v.ID, terms.VenueHalf).Share(votes, context)))
	for _, d := range terms.Schema.Dimensions {
		labels := d.Labels()
		inBallot, counts = append(inBallot, labels[slices.Index(counts, 1)]), counts[len(labels):]
	}
	return result, inBallot
}

// With eight questions of sixteen buckets, two independent ballots agree one time in 10⁹,
// and a ballot is all true one time in 10⁶.
func TestABallotHoldsTheSameRepliesEverywhere(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		spec, profile := provision.VenueSpec{Privacy: deniable.Strong}, schema.Profile{}
		for i := range schema.MaxDimensions {
			d := schema.Dimension{Name: fmt.Sprint("q", i), Kind: schema.Categories}
			for value := range 15 {
				d.Values = append(d.Values, fmt.Sprint(value))
			}
			spec.Schema.Dimensions, profile[d.Name] = append(spec.Schema.Dimensions, d), "7"
		}
		g := w.Provider.Guest(profile)
		restored := g.SecondPhone()
		w.Must(restored.SetProfile(profile))

		result, first := eavesdrop(t, w.Provider.Venue(spec), g)
		for i, q := range result.Request.Questions {
			if q.Answer != "7" || q.Sent != first[i] {
				t.Errorf("the guest is told of %q sent as %q, and the ballot holds %q", q.Answer, q.Sent, first[i])
			}
		}
		if slices.Equal(first, slices.Repeat([]string{"7"}, len(first))) {
			t.Error("the ballot holds the truth")
		}
		for name, phone := range map[string]*world.Guest{"at another venue": g, "after a restore": restored} {
			if _, again := eavesdrop(t, w.Provider.Venue(spec), phone); !slices.Equal(again, first) {
				t.Errorf("%s the ballot holds %v, where it held %v", name, again, first)
			}
		}
		if _, other := eavesdrop(t, w.Provider.Venue(spec), w.Provider.Guest(profile)); slices.Equal(other, first) {
			t.Error("another guest has the same draws")
		}
	})
}

func TestADrawIsChargedBeforeItsBallotAndNotEarlier(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		asking := func(edge schema.Edge) *world.Venue {
			age := schema.Dimension{Name: "age", Kind: schema.Ranges, Edges: []schema.Edge{edge * schema.Unit}}
			return w.Provider.Venue(provision.VenueSpec{Privacy: deniable.Standard, Schema: schema.Schema{Dimensions: []schema.Dimension{age}}})
		}
		one, other, g := asking(30), asking(31), w.Provider.Guest(schema.Profile{"age": "34"})
		spent := func() bool { return must.Get(g.Look(t.Context(), other.Address)).Questions[0].Spent }
		if w.Refused(g.Visit(one.Relay(50*time.Millisecond)), guest.ErrTooSlow, ""); spent() {
			t.Error("a failed Spoter spent a draw")
		}
		noReceipt := one.Middle(world.Rewrite(func(done *session.Done) { done.Receipt.Signature[0]++ }))
		if w.Refused(g.Visit(noReceipt.Address), guest.ErrNotGenuine, "receipt"); !spent() {
			t.Error("a venue that gives no receipt got a draw for nothing")
		}
	})
}

func TestTheDeviceCountsEarlierVisits(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		spec := provision.VenueSpec{Schema: schema.Schema{Dimensions: []schema.Dimension{{Name: "visits", Kind: schema.Visits}}}}
		v, g := w.Provider.Venue(spec), w.Provider.Guest(schema.Profile{"visits": "9"})
		w.Must(g.Visit(w.Provider.Venue(spec).Address))
		for _, step := range []struct {
			after int
			want  string
		}{{0, "first visit"}, {1, "1 in 30 days"}, {29, "2 to 3 in 30 days"}, {2, "1 in 30 days"}, {31, "none in 30 days"}} {
			w.Skip(time.Duration(step.after) * world.Day)
			if _, sent := eavesdrop(t, v, g); sent[0] != step.want {
				t.Errorf("on %s: %q, want %q", w.Today(), sent[0], step.want)
			}
			v.Admit(4)
		}
	})
}

// Ten of a hundred regulars come to an honest venue, every other day for a year. The owner
// sees which, and reads the records. tools/guest plays five years of this without the proofs.
func TestAYearUnderAnOwnerWhoWatches(t *testing.T) {
	if os.Getenv("SPOTR_LONG") == "" {
		t.Skip("it takes minutes: set SPOTR_LONG=1")
	}
	for _, level := range []deniable.Level{deniable.Exact, deniable.Standard} {
		t.Run(level.String(), func(t *testing.T) {
			world.Run(t, func(t *testing.T, w *world.World) {
				var regulars []*world.Guest
				truth, replies := make([]int, 100), make([]int, 100)
				for i := range truth {
					truth[i] = i % 5
					regulars = append(regulars, w.Provider.Guest(schema.Profile{"age": []string{"20", "30", "40", "55", "70"}[truth[i]]}))
				}
				v := w.Provider.Venue(provision.VenueSpec{K: 10, Privacy: level})
				owner, random := watcher.New(len(regulars), 6), rand.New(rand.NewPCG(1, 1))
				for range 365 / 2 {
					members := random.Perm(len(regulars))[:10]
					for _, m := range members {
						q := must.Get(regulars[m].CheckIn(t.Context(), v.Address, guest.Consent{})).Request.Questions[0]
						replies[m] = slices.Index(q.Buckets, q.Sent)
					}
					records := v.Records()
					latest := records[len(records)-1]
					var counts []int
					for _, b := range slices.Concat(latest.Dimensions, latest.Raw)[0].Buckets {
						counts = append(counts, b.Count)
					}
					owner.See(members, counts)
					w.Skip(2 * world.Day)
				}
				// The guests' codes are random here, so this is six standard deviations above one draw's 0.6.
				guesses := owner.Guesses()
				right := watcher.Agreement(truth, guesses)
				if t.Logf("right about %.2f", right); !slices.Equal(guesses, replies) || level.Noisy() && right > 0.89 || !level.Noisy() && right <= 0.95 {
					t.Error("the owner must learn each regular's one reply, and nothing more")
				}
			})
		})
	}
}
