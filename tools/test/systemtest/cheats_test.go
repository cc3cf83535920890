package systemtest

import (
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/spoter"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/internal/demo/rogue"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

// cafe asks for age and gender, in groups of five.
var cafe provision.VenueSpec

// counted checks in honestly today, which works only if nothing of p is spent.
func counted(t *testing.T, w *world.World, v *world.Venue, p *pass.Pass) session.Done {
	t.Helper()
	done, err := v.CheckIn(p, w.Today())
	if err != nil || done.Repeat {
		t.Fatalf("an honest check-in: repeat %v, error %v", done.Repeat, err)
	}
	return done
}

// ballot returns an honest ballot, with votes then added to its first buckets.
func ballot(w *world.World, s *rogue.Session, p *pass.Pass, extra ...int) sealed.Ballot {
	b, err := s.Ballot(p)
	w.Must(err)
	for bucket, votes := range extra {
		b, err = rogue.Shift(b, bucket, votes)
		w.Must(err)
	}
	return b
}

func TestFalseSubmissions(t *testing.T) {
	const badBallot, badPass, badLink = "exactly one counter grows", "invalid pass", "not the one shown"
	// The session has passed Spoter with own.
	type cheat func(w *world.World, s *rogue.Session, own, other *pass.Pass) session.Submit
	shifted := func(extra ...int) cheat {
		return func(w *world.World, s *rogue.Session, own, _ *pass.Pass) session.Submit {
			return s.Wrap(own, ballot(w, s, own, extra...))
		}
	}
	for name, c := range map[string]struct {
		mount cheat
		why   string
	}{
		"two increments of one counter": {shifted(1), badBallot},
		"two counters incremented":      {shifted(0, 1), badBallot},
		"no increment":                  {shifted(-1), badBallot},
		"a negative one that sums to 1": {shifted(1, -1), badBallot},
		"another guest's stamp": {func(w *world.World, s *rogue.Session, own, other *pass.Pass) session.Submit {
			return s.WrapStamped(own, s.Wrap(other, nil).Submission.Stamp, ballot(w, s, own))
		}, "stamp"},
		"a ballot copied from another pass": {func(w *world.World, s *rogue.Session, own, other *pass.Pass) session.Submit {
			return s.Wrap(own, ballot(w, s, other))
		}, badBallot},
		"a ballot swapped under a pass": {func(w *world.World, s *rogue.Session, own, _ *pass.Pass) session.Submit {
			submit := s.Wrap(own, ballot(w, s, own))
			submit.Submission.Ballot = ballot(w, s, own)
			return submit
		}, badPass},
		"another pass votes": {func(w *world.World, s *rogue.Session, _, other *pass.Pass) session.Submit {
			return s.Wrap(other, ballot(w, s, other))
		}, badLink},
		"another pass votes, linked by the first": {func(w *world.World, s *rogue.Session, own, other *pass.Pass) session.Submit {
			submit := s.Wrap(other, ballot(w, s, other))
			submit.Link = s.Link(own, submit.Submission.Showing)
			return submit
		}, badLink},
		"a link made for another session": {func(w *world.World, s *rogue.Session, own, _ *pass.Pass) session.Submit {
			s.Offer.Session[0]++
			return s.Wrap(own, ballot(w, s, own))
		}, badLink},
	} {
		t.Run(name, func(t *testing.T) {
			world.Run(t, func(t *testing.T, w *world.World) {
				v, own, other := w.Provider.Venue(cafe), w.Provider.Pass(), w.Provider.Pass()
				s := v.Arrive(own)
				_, err := rogue.Exchange[session.Done](t.Context(), s, c.mount(w, s, own, other))
				w.Refused(err, session.BadProof, c.why)
				v.Expect(0, 0)
				counted(t, w, v, own)
				counted(t, w, v, other)
				v.Expect(0, 2)
			})
		})
	}
}

func TestForgedPass(t *testing.T) {
	world.Run(t, func(_ *testing.T, w *world.World) {
		v, holder := w.Provider.Venue(cafe), pass.NewHolder([32]byte{1})
		grant, err := pass.NewIssuer([32]byte{2}, w.Today().Month()).Issue(holder.Commit(), pass.NewEntropy())
		w.Must(err)
		forged, err := holder.Accept(grant)
		w.Must(err)
		_, err = v.CheckIn(forged, w.Today())
		w.Refused(err, session.BadProof, "invalid pass")
		v.Expect(0, 0)
	})
}

func TestPassOfAnotherMonth(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		march, april := w.Provider.Passes()
		_, err := v.CheckIn(april, w.Today())
		w.Refused(err, session.PassExpired, "a pass for 2030-04 does not count on 2030-03-10")

		w.Skip(22 * world.Day)
		_, err = v.CheckIn(march, w.Today())
		w.Refused(err, session.PassExpired, "a pass for 2030-03 does not count on 2030-04-01")

		s := v.Arrive(march)
		submit := s.Wrap(march, ballot(w, s, march))
		submit.Submission.Showing.Month++
		submit.Link = s.Link(march, submit.Submission.Showing)
		_, err = rogue.Exchange[session.Done](t.Context(), s, submit)
		w.Refused(err, session.BadProof, "invalid pass")

		v.Expect(0, 0)
		counted(t, w, v, april)
	})
}

func TestRelay(t *testing.T) {
	world.Run(t, func(_ *testing.T, w *world.World) {
		v, g := w.Provider.Venue(cafe), w.Provider.Guest(nil)
		w.Refused(g.Visit(v.Relay(14*time.Millisecond)), guest.ErrTooSlow, "within 12ms")
		v.Expect(0, 0)
		w.Must(g.Visit(v.Relay(10 * time.Millisecond)))
		v.Expect(0, 1)
	})
}

func TestSpoterLimitComesFromTheSettings(t *testing.T) {
	world.Run(t, func(_ *testing.T, w *world.World) {
		v, g := w.Provider.NewVenue(cafe), w.Provider.Guest(nil)
		v.Settings.Spoter.LimitMS = 30
		v.Start()
		w.Refused(g.Visit(v.Relay(32*time.Millisecond)), guest.ErrTooSlow, "within 30ms")
		w.Must(g.Visit(v.Relay(28 * time.Millisecond)))
	})
}

func TestOneQuickRoundIsEnough(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, p := w.Provider.Venue(cafe), w.Provider.Pass()
		s, round := v.Greet(), 0
		prover := s.Prover(p, w.Today())
		w.Must(s.Spoter(t.Context(), prover.Commitments(), func(c spoter.Challenge) (spoter.Answer, error) {
			if round++; round < spoter.MaxRounds {
				time.Sleep(time.Second)
			}
			return prover.Answer(c)
		}))
		_, err := s.Vote(t.Context(), p)
		w.Must(err)
		v.Expect(0, 1)
	})
}

// The helper is on site, with the commitments of a guest who is 14 ms away.
func TestHelperWithoutTheSecret(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, remote, helper := w.Provider.Venue(cafe), w.Provider.Pass(), w.Provider.Pass()

		s := v.Greet()
		err := s.Spoter(t.Context(), s.Prover(remote, w.Today()).Commitments(), s.Prover(helper, w.Today()).Answer)
		w.Refused(err, session.BadProof, "the timed answer is wrong")

		// Passing on the answer to the round before is quick, and no better.
		s = v.Greet()
		prover := s.Prover(remote, w.Today())
		var earlier *spoter.Answer
		err = s.Spoter(t.Context(), prover.Commitments(), func(c spoter.Challenge) (spoter.Answer, error) {
			if earlier != nil {
				return *earlier, nil
			}
			time.Sleep(14 * time.Millisecond)
			z, err := prover.Answer(c)
			earlier = &z
			return z, err
		})
		w.Refused(err, session.BadProof, "the timed answer is wrong")

		v.Expect(0, 0)
		counted(t, w, v, remote)
	})
}

// The session that is replayed never reached the venue's disk, so only its
// freshness stands between the replay and a count.
func TestReplayedSession(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(cafe), w.Provider.Guest(nil)
		overheard := v.Middle(func(frame wire.Frame) []byte {
			if frame.Kind == session.KindAsk {
				time.Sleep(time.Minute)
			}
			return wire.Encode(frame)
		})
		if err := g.Visit(overheard.Address); err == nil || len(overheard.Sent()) != 4 {
			t.Fatalf("the first session sent %d frames, and ended with %v", len(overheard.Sent()), err)
		}

		s := v.Connect()
		var err error
		for _, frame := range overheard.Sent() {
			w.Must(s.Send(t.Context(), wire.Encode(frame)))
			if _, err = session.ReceiveFrame(t.Context(), s); err != nil {
				break
			}
		}
		w.Refused(err, session.BadProof, "the timed answer is wrong")
		v.Expect(0, 0)
		w.Must(g.Visit(v.Address))
	})
}
