package spoter

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/internal/g1"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
)

const (
	day  pass.Day = 20807
	fast          = 2 * time.Millisecond
	slow          = 40 * time.Millisecond
)

var (
	venue   = [16]byte{1}
	session = [32]byte{2}
	now     = day.Start().Add(time.Hour)
	guest   = enrol(5)
)

func enrol(seed byte) *pass.Pass {
	holder := pass.NewHolder([32]byte{seed})
	return must.Get(holder.Accept(must.Get(pass.NewIssuer([32]byte{3}, day.Month()).Issue(holder.Commit(), pass.Entropy{4}))))
}

func start() (*Prover, *Verifier) {
	p := NewProver(guest, venue, day, session)
	return p, must.Get(NewVerifier(p.Commitments(), venue, session, DefaultLimit))
}

// play runs rounds until v stops, and returns how many there were. They take
// the given times, and all later ones are slow.
func play(p *Prover, v *Verifier, times ...time.Duration) int {
	for round := 0; ; round++ {
		challenge, ok := v.Next(now)
		if !ok {
			return round
		}
		elapsed := slow
		if round < len(times) {
			elapsed = times[round]
		}
		v.Record(must.Get(p.Answer(challenge)), elapsed)
	}
}

func wantFinish(t *testing.T, v *Verifier, want error) {
	t.Helper()
	presence, err := v.Finish()
	if !errors.Is(err, want) {
		t.Fatalf("got %v, want %v", err, want)
	}
	if want == nil && (presence.Day() != day || presence.Tag() != guest.Tag(pass.DayScope(venue, day))) {
		t.Errorf("presence is %v", presence)
	}
	if want != nil && presence != (Presence{}) {
		t.Error("a failure returned a presence")
	}
}

func TestTiming(t *testing.T) {
	lastOnly := make([]time.Duration, MaxRounds)
	for i := range MaxRounds - 1 {
		lastOnly[i] = slow
	}
	for name, c := range map[string]struct {
		times  []time.Duration
		rounds int
		want   error
	}{
		"honest":              {[]time.Duration{fast}, 1, nil},
		"at the limit":        {[]time.Duration{DefaultLimit}, 1, nil},
		"just past the limit": {[]time.Duration{DefaultLimit + 1}, MaxRounds, ErrTooSlow},
		"all slow":            {nil, MaxRounds, ErrTooSlow},
		"one fast among slow": {[]time.Duration{slow, slow, fast}, 3, nil},
		"only the last fast":  {lastOnly, MaxRounds, nil},
		"clock stepped back":  {[]time.Duration{-time.Second}, MaxRounds, ErrTooSlow},
	} {
		t.Run(name, func(t *testing.T) {
			p, v := start()
			if got := play(p, v, c.times...); got != c.rounds {
				t.Errorf("%d rounds, want %d", got, c.rounds)
			}
			wantFinish(t, v, c.want)
		})
	}
}

func TestOneChallengeIsOutstanding(t *testing.T) {
	p, v := start()
	v.Record(Answer{}, fast) // unasked
	first, _ := v.Next(now)
	if first.Time != now.UnixMilli() || first.Limit != 12000 {
		t.Errorf("challenge is %+v", first)
	}
	if _, ok := v.Next(now); ok {
		t.Error("a second challenge went out before the first answer")
	}
	answer := must.Get(p.Answer(first))
	v.Record(answer, slow)
	v.Record(answer, fast) // again
	second, ok := v.Next(now)
	if !ok || second.Nonce == first.Nonce {
		t.Fatal("no fresh second challenge")
	}
	wantFinish(t, v, ErrTooSlow)
	v.Record(must.Get(p.Answer(second)), fast) // after the end
	wantFinish(t, v, ErrTooSlow)
}

func TestNearbyHelperWithoutTheSecret(t *testing.T) {
	t.Run("relays", func(t *testing.T) {
		p, v := start()
		play(p, v)
		wantFinish(t, v, ErrTooSlow)
	})
	t.Run("answers with every ρ but another n", func(t *testing.T) {
		p, v := start()
		p.state().n = g1.RandomScalars(1)[0]
		play(p, v, fast)
		wantFinish(t, v, ErrWrongAnswer)
	})
	t.Run("asks the guest ahead", func(t *testing.T) {
		p, v := start()
		early := must.Get(p.Answer(Challenge{Time: now.UnixMilli(), Limit: 12000}))
		v.Next(now)
		v.Record(early, fast)
		wantFinish(t, v, ErrWrongAnswer)
	})
	t.Run("follows a slow right answer with a fast guess", func(t *testing.T) {
		p, v := start()
		challenge, _ := v.Next(now)
		v.Record(must.Get(p.Answer(challenge)), slow)
		v.Next(now)
		v.Record(Answer{31: 1}, fast)
		wantFinish(t, v, ErrWrongAnswer)
	})
}

func TestReplay(t *testing.T) {
	t.Run("from an earlier round", func(t *testing.T) {
		p, v := start()
		challenge, _ := v.Next(now)
		answer := must.Get(p.Answer(challenge))
		v.Record(answer, slow)
		v.Next(now)
		v.Record(answer, fast)
		wantFinish(t, v, ErrWrongAnswer)
	})
	t.Run("from an earlier run", func(t *testing.T) {
		p, first := start()
		challenge, _ := first.Next(now)
		second := must.Get(NewVerifier(p.Commitments(), venue, session, DefaultLimit))
		second.Next(now)
		second.Record(must.Get(p.Answer(challenge)), fast)
		wantFinish(t, second, ErrWrongAnswer)
	})
}

func TestAnswerCoversTheWholeSession(t *testing.T) {
	type view struct {
		Commitments
		venue   [16]byte
		session [32]byte
	}
	for name, change := range map[string]func(*view){
		"session":         func(w *view) { w.session[31]++ },
		"venue":           func(w *view) { w.venue[15]++ },
		"day":             func(w *view) { w.Day++ },
		"tag":             func(w *view) { w.Tag = enrol(6).Tag(pass.DayScope(venue, day)) },
		"an unused point": func(w *view) { w.Points[9] = w.Points[8] },
		"fewer points":    func(w *view) { w.Points = w.Points[:1] },
	} {
		t.Run(name, func(t *testing.T) {
			p := NewProver(guest, venue, day, session)
			w := view{p.Commitments(), venue, session}
			change(&w)
			v := must.Get(NewVerifier(w.Commitments, w.venue, w.session, DefaultLimit))
			play(p, v, fast)
			wantFinish(t, v, ErrWrongAnswer)
		})
	}
	for name, change := range map[string]func(*Challenge){
		"an earlier T":  func(c *Challenge) { c.Time++ },
		"an earlier ΔT": func(c *Challenge) { c.Limit++ },
		"an earlier R":  func(c *Challenge) { c.Nonce[15]++ },
	} {
		t.Run(name, func(t *testing.T) {
			p, v := start()
			challenge, _ := v.Next(now)
			change(&challenge)
			v.Record(must.Get(p.Answer(challenge)), slow)
			play(p, v, fast)
			wantFinish(t, v, ErrWrongAnswer)
		})
	}
}

func TestIdentityIsRefused(t *testing.T) {
	t.Run("as the tag", func(t *testing.T) {
		p := newProver(g1.Scalar{}, g1.RandomScalars(MaxRounds), MaxRounds, venue, day, session)
		v := must.Get(NewVerifier(p.Commitments(), venue, session, DefaultLimit))
		play(p, v, fast)
		wantFinish(t, v, ErrWrongAnswer)
	})
	t.Run("as a commitment", func(t *testing.T) {
		p, _ := start()
		p.commitments.Points[0], p.state().rho[0] = [48]byte{0xc0}, g1.Scalar{}
		p.state().transcript = newTranscript(p.commitments, venue, session)
		v := must.Get(NewVerifier(p.Commitments(), venue, session, DefaultLimit))
		play(p, v, fast)
		wantFinish(t, v, ErrWrongAnswer)
	})
}

func TestRhoIsNeverReused(t *testing.T) {
	p, _ := start()
	points := map[[48]byte]bool{}
	for _, point := range append(p.Commitments().Points, NewProver(guest, venue, day, session).Commitments().Points...) {
		points[point] = true
	}
	if len(points) != 2*MaxRounds {
		t.Errorf("%d distinct commitments in two sessions", len(points))
	}

	// Copies of the prover race to answer one challenge too many times.
	var wg sync.WaitGroup
	answers := make(chan Answer, 2*MaxRounds)
	for range cap(answers) {
		clone := *p
		wg.Go(func() {
			if answer, err := clone.Answer(Challenge{}); err == nil {
				answers <- answer
			} else if !errors.Is(err, ErrSpent) {
				t.Error(err)
			}
		})
	}
	wg.Wait()
	if len(answers) != MaxRounds {
		t.Fatalf("%d answers, want %d", len(answers), MaxRounds)
	}
	for i, rho := range p.state().rho {
		if rho.IsZero() != 1 {
			t.Errorf("ρ %d was not wiped", i)
		}
	}
}

func TestProverPrintsNoSecret(t *testing.T) {
	p, _ := start()
	limbs := strings.Trim(fmt.Sprint(struct{ n g1.Scalar }{p.state().n}), "{}")
	if out := fmt.Sprintf("%v %+v", p, *p); strings.Contains(out, limbs[5:40]) {
		t.Error("n is printed")
	}
}

func TestNewVerifierChecksItsBounds(t *testing.T) {
	for _, c := range []struct {
		points int
		limit  time.Duration
		ok     bool
	}{
		{1, time.Microsecond, true}, {MaxRounds, maxLimit, true},
		{0, DefaultLimit, false}, {MaxRounds + 1, DefaultLimit, false},
		{1, 0, false}, {1, maxLimit + time.Microsecond, false},
	} {
		_, err := NewVerifier(Commitments{Points: make([][48]byte, c.points)}, venue, session, c.limit)
		if (err == nil) != c.ok {
			t.Errorf("%d points within %v: %v", c.points, c.limit, err)
		}
	}
}

func FuzzFinish(f *testing.F) {
	p, _ := start()
	c := p.Commitments()
	answer := must.Get(p.Answer(Challenge{}))
	f.Add(uint32(day), c.Tag[:], c.Points[0][:], answer[:])
	f.Add(uint32(0), []byte{0xc0}, []byte{0xc0}, []byte{})
	f.Fuzz(func(t *testing.T, day uint32, tag, point, answer []byte) {
		c, a := Commitments{Day: pass.Day(day), Points: make([][48]byte, 1)}, Answer{}
		copy(c.Tag[:], tag)
		copy(c.Points[0][:], point)
		copy(a[:], answer)
		v := must.Get(NewVerifier(c, venue, session, DefaultLimit))
		v.Next(now)
		v.Record(a, fast)
		wantFinish(t, v, ErrWrongAnswer) // the answer was chosen before the challenge
	})
}
