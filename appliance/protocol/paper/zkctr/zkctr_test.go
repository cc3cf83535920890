package zkctr

import (
	"errors"
	"flag"
	"slices"
	"testing"
	"testing/cryptotest"

	"pgregory.net/rapid"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/paper/benaloh"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	m.Run()
}

func newKey(t *testing.T) *benaloh.PrivateKey {
	cryptotest.SetGlobalRandom(t, 1)
	return must.Get(benaloh.GenerateKey(128, 17))
}

// step is an honest first check-in.
func step(key *benaloh.PrivateKey, shape, choices []int) (Statement, Witness) {
	s := Statement{Layout: Layout{key.Key, shape}}
	s.Before = s.Initial()
	after, w, err := s.Increment(s.Before, choices)
	s.After = must.Get(after, err)
	return s, w
}

func prove(s Statement, w Witness, rounds int, c Challenge) ([]wire.Digest, []Response) {
	p := must.Get(NewProver(s, w, rounds, c.Pledge()))
	return p.Commitments(), must.Get(p.Respond(c))
}

func TestAnHonestStepIsProvedAndAddsOneToEachDimension(t *testing.T) {
	key := newKey(t)
	rapid.Check(t, func(t *rapid.T) {
		shape, rounds := rapid.SliceOfN(rapid.IntRange(2, 5), 1, 3).Draw(t, "shape"), rapid.IntRange(1, 9).Draw(t, "rounds")
		var choices []int
		for _, size := range shape {
			choices = append(choices, rapid.IntRange(0, size-1).Draw(t, "choice"))
		}
		s, w := step(key, shape, choices)
		c := NewChallenge()
		commitments, responses := prove(s, w, rounds, c)
		if err := s.Verify(rounds, commitments, c, responses); err != nil {
			t.Fatal(err)
		}
		set := must.Get(s.Decode(s.Encode(s.After)))
		for d, size := range shape {
			for i := range size {
				count, index := must.Get(key.Decrypt(set[0])), must.Get(key.Decrypt(set[1]))
				if count > 1 || (count == 1) != (i == choices[d]) || int(index) != i+1 {
					t.Fatalf("bucket %d of dimension %d holds %d at index %d", i, d, count, index)
				}
				set = set[2:]
			}
		}
		numbers := rapid.SampledFrom(responses).Draw(t, "response").Numbers
		numbers[rapid.IntRange(0, len(numbers)-1).Draw(t, "byte")] ^= 1
		if err := s.Verify(rounds, commitments, c, responses); !errors.Is(err, ErrInvalid) {
			t.Fatalf("a changed response: got %v", err)
		}
	})
}

func TestThePositionShownIsUniform(t *testing.T) {
	s, w := step(newKey(t), []int{4}, []int{2})
	var seen [4]int
	for _, answers := range must.Get(NewProver(s, w, MaxRounds, wire.Digest{})).answers {
		seen[answers[1].Places[0]]++
	}
	// The mean is 32, and the standard deviation 4.9.
	if slices.Min(seen[:]) < 15 || slices.Max(seen[:]) > 49 {
		t.Errorf("got %v", seen)
	}
}

func TestOnlyThePledgedChallengeIsAnswered(t *testing.T) {
	s, w := step(newKey(t), []int{2}, []int{0})
	c := NewChallenge()
	p := must.Get(NewProver(s, w, 8, c.Pledge()))
	otherBit, otherSalt := c, c
	otherBit.Bits[0] ^= 1
	otherSalt.Salt[0] ^= 1
	for _, other := range []Challenge{otherBit, otherSalt} {
		if responses, err := p.Respond(other); err == nil || responses != nil {
			t.Errorf("answered %x", other)
		}
	}
}

func TestAMisshapenProofIsRefused(t *testing.T) {
	s, w := step(newKey(t), []int{2, 3}, []int{0, 2})
	c := Challenge{Bits: [16]byte{0b10}}
	for name, edit := range map[string]func([]Response){
		"a place twice":       func(r []Response) { r[0].Places[0] = r[0].Places[1] },
		"a place outside":     func(r []Response) { r[0].Places[4] = 255 },
		"too few places":      func(r []Response) { r[0].Places = r[0].Places[:4] },
		"too few positions":   func(r []Response) { r[1].Places = r[1].Places[:1] },
		"another position":    func(r []Response) { r[1].Places[0] ^= 1 },
		"too few numbers":     func(r []Response) { r[1].Numbers = r[1].Numbers[s.Key.Size():] },
		"the rounds reversed": slices.Reverse[[]Response],
	} {
		commitments, responses := prove(s, w, 2, c)
		edit(responses)
		if err := s.Verify(2, commitments, c, responses); !errors.Is(err, ErrInvalid) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	commitments, responses := prove(s, w, 2, c)
	if s.Verify(3, commitments, c, responses) == nil || s.Verify(2, commitments, c, responses[:1]) == nil || s.Verify(0, nil, c, nil) == nil {
		t.Error("too few rounds passed")
	}
}

func FuzzVerify(f *testing.F) {
	s, w := step(must.Get(benaloh.GenerateKey(128, 17)), []int{2, 3}, []int{0, 2})
	p := must.Get(NewProver(s, w, 1, wire.Digest{}))
	s.After[0] = s.Key.Add(s.After[0], 1)
	for bit, r := range p.answers[0] {
		f.Add(byte(bit), r.Numbers, r.Places)
	}
	f.Fuzz(func(t *testing.T, bits byte, numbers, places []byte) {
		c := Challenge{Bits: [16]byte{bits}}
		// The commitment is to another statement, which only the bit 0 looks at.
		if err := s.Verify(1, p.commitments, c, []Response{{numbers, places}}); err == nil && !c.bit(0) {
			t.Error("a false statement passed")
		}
	})
}
