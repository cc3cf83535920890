package systemtest

import (
	"slices"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/spoter"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/internal/demo/rogue"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

var briefCafe = provision.VenueSpec{Terms: card.TermsVersion2}

// challenged returns a session that has committed to the one point {1}, and owes an answer.
func challenged(t *testing.T, w *world.World, v *world.Venue) *rogue.Session {
	s := v.Greet()
	_, err := rogue.Exchange[session.Challenge](t.Context(), s, session.Commit{Day: w.Today(), Points: [][48]byte{{1}}})
	w.Must(err)
	return s
}

func answerLate(t *testing.T, s *rogue.Session) error {
	time.Sleep(spoter.DefaultLimit + 1)
	_, err := rogue.Exchange[session.More](t.Context(), s, session.Answer{})
	return err
}

func TestBadReplyToMore(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(briefCafe)
		batch := func(points ...[48]byte) []byte { return wire.Pack(session.Recommit{Points: points}) }
		for _, c := range []struct {
			frame []byte
			want  error
			why   string
		}{
			{batch(), session.Malformed, "0 more timed rounds"},
			{batch(make([][48]byte, spoter.MaxRounds)...), session.Malformed, "32 more timed rounds"},
			{batch([48]byte{2}, [48]byte{3}, [48]byte{0xc0}), session.Malformed, "identity"},
			{batch([48]byte{2}, [48]byte{3}, [48]byte{1}), session.Malformed, "used twice"},
			{wire.Pack(session.Answer{}), session.Malformed, "out of order"},
			{wire.Pack(session.Commit{Day: w.Today(), Points: [][48]byte{{2}}}), session.Malformed, "out of order"},
			{make([]byte, 4<<10+1), nil, "StatusMessageTooBig"},
		} {
			s := challenged(t, w, v)
			w.Must(answerLate(t, s))
			w.Must(s.Send(t.Context(), c.frame))
			w.Refused(ended(t.Context(), s), c.want, c.why)
		}

		s := challenged(t, w, v)
		w.Must(answerLate(t, s))
		w.Refused(ended(t.Context(), s), session.TimedOut, "nothing came for 5s")
		counted(t, w, v, w.Provider.Pass())
	})
}

func TestBriefMessagesOutOfOrder(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(briefCafe)
		for _, step := range steps(t, w, v, w.Provider.Pass()) {
			frames := [][]byte{wire.Pack(session.Recommit{Points: [][48]byte{{2}, {3}, {4}}}), wire.Pack(session.More{})}
			if step.expects != session.KindHello {
				frames = append(frames, wire.Pack(session.Recall{}))
			}
			for _, frame := range frames {
				s := step.reach()
				w.Must(s.Send(t.Context(), frame))
				w.Refused(ended(t.Context(), s), session.Malformed, "out of order")
			}
		}
	})
}

func TestVersion1KnowsNoBriefMessages(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		_, err := rogue.Exchange[session.ShortOffer](t.Context(), v.Connect(), session.Recall{Card: offered(v).Card.Signed.Digest()})
		w.Refused(err, session.Malformed, "got kind 17, expected 1")
		w.Refused(answerLate(t, challenged(t, w, v)), session.TooSlow, "no answer came")
	})
}

func TestBriefSpoterGivesARelayNoMoreTries(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, p := w.Provider.Venue(briefCafe), w.Provider.Pass()
		// A program that commits to several rounds at once is still served.
		for _, upFront := range []int{1, 2, 30, spoter.MaxRounds} {
			s, tries, made := v.Greet(), 0, 0
			fresh := func(n int) (points [][48]byte) {
				for range n {
					made++
					points = append(points, [48]byte{byte(made)})
				}
				return points
			}
			next := wire.Pack(session.Commit{Day: w.Today(), Points: fresh(upFront)})
			for {
				w.Must(s.Send(t.Context(), next))
				frame, err := session.ReceiveFrame(t.Context(), s)
				if err != nil {
					w.Refused(err, session.TooSlow, "no answer came")
					break
				}
				if frame.Kind == session.KindMore {
					next = wire.Pack(session.Recommit{Points: fresh(4 - made%4)})
					continue
				}
				time.Sleep(spoter.DefaultLimit + 1)
				next, tries = wire.Pack(session.Answer{}), tries+1
			}
			if tries != spoter.MaxRounds {
				t.Errorf("%d commitments at first gave %d tries", upFront, tries)
			}
		}
		w.Refused(w.Provider.Guest(nil).Visit(v.Relay(14*time.Millisecond)), guest.ErrTooSlow, "within 12ms")
		counted(t, w, v, p)
	})
}

// The phone takes 20 ms over each commitment, and only its last round is in time.
func TestSlowPhoneStaysAwakeAndIsNotTimedOnCommitments(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, p := w.Provider.Venue(briefCafe), w.Provider.Pass()
		s, rounds := v.Greet(), 0
		prover := s.Prover(p, w.Today())
		var silences []time.Duration
		for next := wire.Pack(session.Commit(prover.Commitments())); ; {
			w.Must(s.Send(t.Context(), next))
			sent := time.Now()
			frame, err := session.ReceiveFrame(t.Context(), s)
			w.Must(err)
			if frame.Kind == session.KindAsk {
				break
			}
			if frame.Kind == session.KindMore {
				points, err := prover.More()
				w.Must(err)
				time.Sleep(time.Duration(len(points)) * 20 * time.Millisecond)
				next = wire.Pack(session.Recommit{Points: points})
			} else {
				challenge, err := wire.Unpack[session.Challenge](frame)
				w.Must(err)
				if waited := time.Since(sent); rounds%4 == 0 && waited > 0 {
					t.Errorf("round %d waited %v more, after a batch that outlasted the gap", rounds, waited)
				}
				if rounds++; rounds < spoter.MaxRounds {
					time.Sleep(spoter.DefaultLimit + 1)
				}
				z, err := prover.Answer(spoter.Challenge(challenge))
				w.Must(err)
				next = wire.Pack(session.Answer{Z: z})
			}
			silences = append(silences, time.Since(sent))
		}
		if longest := slices.Max(silences); rounds != spoter.MaxRounds || longest >= 100*time.Millisecond {
			t.Errorf("%d rounds, with up to %v of silence", rounds, longest)
		}
	})
}
