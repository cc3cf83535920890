package spoter

import (
	"crypto/sha512"
	"encoding/hex"
	"errors"
	"math/big"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/internal/g1"
)

func startLazy() (*Prover, *Verifier) {
	p := NewLazyProver(guest, venue, day, session)
	return p, must.Get(NewVerifier(p.Commitments(), venue, session, DefaultLimit))
}

// exhausted returns a session whose one round was late.
func exhausted() (*Prover, *Verifier) {
	p, v := startLazy()
	play(p, v)
	return p, v
}

func TestCommitmentsComeAsNeeded(t *testing.T) {
	for _, c := range []struct {
		late    int
		batches []int
		want    error
	}{
		{0, nil, nil}, {1, []int{3}, nil}, {3, []int{3}, nil}, {4, []int{3, 4}, nil},
		{MaxRounds - 1, []int{3, 4, 4, 4, 4, 4, 4, 4}, nil},
		{MaxRounds, []int{3, 4, 4, 4, 4, 4, 4, 4}, ErrTooSlow},
	} {
		p, v := startLazy()
		times := append(slices.Repeat([]time.Duration{slow}, c.late), fast)
		var batches []int
		rounds := play(p, v, times...)
		for v.Exhausted() {
			points := must.Get(p.More())
			if err := v.Extend(points); err != nil {
				t.Fatal(err)
			}
			batches = append(batches, len(points))
			rounds += play(p, v, times[rounds:]...)
		}
		if len(p.Commitments().Points) != 1 || !slices.Equal(batches, c.batches) || rounds != min(c.late+1, MaxRounds) {
			t.Errorf("%d late rounds took %d in all, with batches of %v", c.late, rounds, batches)
		}
		wantFinish(t, v, c.want)
	}
}

func TestBadBatches(t *testing.T) {
	p, v := exhausted()
	first, good := p.Commitments().Points[0], must.Get(p.More())
	for name, c := range map[string]struct {
		points [][48]byte
		why    string
	}{
		"empty":            {nil, "0 more timed rounds, want 3"},
		"too few":          {good[:2], "2 more"},
		"too many":         {append(slices.Clone(good), [48]byte{1}), "4 more"},
		"the identity":     {[][48]byte{good[0], good[1], {0xc0}}, "identity"},
		"an earlier point": {[][48]byte{good[0], first, good[2]}, "twice"},
		"one point twice":  {[][48]byte{good[0], good[1], good[1]}, "twice"},
	} {
		if err := v.Extend(c.points); err == nil || !strings.Contains(err.Error(), c.why) {
			t.Errorf("%s: got %v", name, err)
		}
		if _, ok := v.Next(now); ok {
			t.Fatalf("%s: a round began", name)
		}
	}
}

func TestBatchOutOfTurn(t *testing.T) {
	for name, reach := range map[string]func(*Prover, *Verifier){
		"before the first round": func(*Prover, *Verifier) {},
		"after its challenge":    func(_ *Prover, v *Verifier) { v.Next(now) },
		"after a timely answer":  func(p *Prover, v *Verifier) { play(p, v, fast) },
		"after the end": func(p *Prover, v *Verifier) {
			play(p, v)
			wantFinish(t, v, ErrTooSlow)
		},
	} {
		p, v := startLazy()
		reach(p, v)
		for n := range maxBatch + 1 {
			if v.Extend([][48]byte{{1}, {2}, {3}, {4}}[:n]) == nil {
				t.Errorf("%s: %d commitments were taken", name, n)
			}
		}
	}
	p, v := start()
	if play(p, v); v.Exhausted() || v.Extend(nil) == nil {
		t.Error("there is room past the last round")
	}
	if _, err := p.More(); !errors.Is(err, ErrSpent) {
		t.Errorf("past the last round: %v", err)
	}
}

func TestProverKeepsItsTurn(t *testing.T) {
	p, _ := startLazy()
	if _, err := p.More(); !errors.Is(err, errUnused) {
		t.Errorf("More before the first round: %v", err)
	}
	must.Get(p.Answer(Challenge{}))
	if _, err := p.Answer(Challenge{}); !errors.Is(err, errUncommitted) {
		t.Errorf("a round with no commitment: %v", err)
	}
	clone := *p
	must.Get(p.More())
	if _, err := clone.More(); !errors.Is(err, errUnused) {
		t.Errorf("a copy's More: %v", err)
	}
}

func TestAnswerCoversUnusedPointsOfABatch(t *testing.T) {
	p, v := exhausted()
	points := must.Get(p.More())
	points[2][47]++
	if err := v.Extend(points); err != nil {
		t.Fatal(err)
	}
	play(p, v, fast)
	wantFinish(t, v, ErrWrongAnswer)
}

// The second answer is worked out again from the wire format alone.
func TestKnownAnswers(t *testing.T) {
	rho := make([]g1.Scalar, MaxRounds)
	for i := range rho {
		rho[i] = g1.Reduce([]byte{63: 100 + byte(i)})
	}
	p := newProver(g1.Reduce([]byte{63: 7}), rho, 1, venue, day, session)
	c, challenge := p.Commitments(), Challenge{Time: 1, Limit: 2, Nonce: [16]byte{3}}
	first := must.Get(p.Answer(challenge))
	more := must.Get(p.More())
	second := must.Get(p.Answer(challenge))
	for want, got := range map[string][]byte{
		"84f8151d86441835b751aedeb6c6f28fb88f99b024634f6c77d06d40cd253c3c67dfddecbb3985d0f08e8179b1ebcad3": c.Points[0][:],
		"65c2f62a53b021541f6ef5b499cb1ed04c8d6d46396cbe7ce0aee92f15f4bec7":                                 first[:],
		"a93d10c4957f191dbb48ca97cb90126339a45a30f3d65d6636fed4af631fac068dc92d5cf521f6cd10925bf8aa72ae99": more[2][:],
		"30caee1164c3271d67d40bc16c008bd3ed2c2ca7bf04337b6f49da549aba7290":                                 second[:],
	} {
		if hex.EncodeToString(got) != want {
			t.Errorf("got %x, want %s", got, want)
		}
	}

	hash := func(label string, parts ...[]byte) []byte {
		sum := sha512.Sum512(append([]byte("spotr/1/spoter/"+label), slices.Concat(parts...)...))
		return sum[:]
	}
	asked := slices.Concat([]byte{7: 1}, []byte{3: 2}, challenge.Nonce[:])
	chain := hash("session", session[:], venue[:], []byte{0, 0, byte(day >> 8), byte(day & 0xff)}, c.Tag[:], []byte{1}, c.Points[0][:])
	chain = hash("round", chain, []byte{0}, asked, c.Points[0][:])
	chain = hash("more", chain, []byte{3}, more[0][:], more[1][:], more[2][:])
	chain = hash("round", chain, []byte{1}, asked, more[0][:])
	r, _ := new(big.Int).SetString("73eda753299d7d483339d80809a1d80553bda402fffe5bfeffffffff00000001", 16)
	z := new(big.Int).SetBytes(chain)
	z.Mul(z, big.NewInt(7)).Add(z, big.NewInt(101)).Mod(z, r)
	if z.Cmp(new(big.Int).SetBytes(second[:])) != 0 {
		t.Errorf("the wire format gives %x, not %x", z, second)
	}
}

func FuzzExtend(f *testing.F) {
	p, before := exhausted()
	more := must.Get(p.More())
	answer := must.Get(p.Answer(Challenge{}))
	f.Add(slices.Concat(more[0][:], more[1][:], more[2][:]), answer[:])
	f.Add(slices.Concat(identity[:], more[1][:], more[1][:]), []byte{})
	f.Add([]byte{}, answer[:])
	f.Fuzz(func(t *testing.T, batch, answer []byte) {
		var (
			points [][48]byte
			a      Answer
		)
		for ; len(batch) >= 48; batch = batch[48:] {
			points = append(points, [48]byte(batch))
		}
		copy(a[:], answer)
		v, want := *before, ErrWrongAnswer // the answer was chosen before the challenge
		if v.Extend(points) != nil {
			want = ErrTooSlow
		}
		v.Next(now)
		v.Record(a, fast)
		wantFinish(t, &v, want)
	})
}
