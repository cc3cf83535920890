package zkctr

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/paper/benaloh"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// stuffed returns s with a second vote in its first bucket.
func stuffed(s Statement) Statement {
	s.After = slices.Clone(s.After)
	s.After[0] = s.Key.Add(s.After[0], 1)
	return s
}

// guess proves a false statement as well as anyone can. For a 0 it shuffles the
// false set, and for a 1 the honest one.
func guess(honest Statement, w Witness, rounds int, guessed, c Challenge) error {
	forged := stuffed(honest)
	var commitments []wire.Digest
	var responses []Response
	for round := range rounds {
		s := forged
		if guessed.bit(round) {
			s = honest
		}
		p := must.Get(NewProver(s, w, 1, wire.Digest{}))
		commitments, responses = append(commitments, p.commitments[0]), append(responses, p.answers[0][0])
		if c.bit(round) {
			responses[round] = p.answers[0][1]
		}
	}
	return forged.Verify(rounds, commitments, c, responses)
}

func TestACheatPassesOneTimeIn2ToTheS(t *testing.T) {
	s, w := step(newKey(t), []int{2}, []int{0})
	const trials = 500
	for rounds := 1; rounds <= 4; rounds++ {
		var passed float64
		for range trials {
			// The guess is fixed, so a bias in the venue's bits would show.
			if guess(s, w, rounds, Challenge{Bits: [16]byte{0b0110}}, NewChallenge()) == nil {
				passed++
			}
		}
		p := math.Ldexp(1, -rounds)
		if math.Abs(passed-trials*p) > 3*math.Sqrt(trials*p*(1-p)) {
			t.Errorf("s = %d: %v of %d passed, over 3 standard deviations from %v", rounds, passed, trials, trials*p)
		}
	}
}

func TestACheatMustGuessAll40Bits(t *testing.T) {
	s, w := step(newKey(t), []int{2}, []int{0})
	c := NewChallenge()
	if err := guess(s, w, 40, c, c); err != nil {
		t.Fatalf("a cheat who knows the bits: %v", err)
	}
	for round := range 40 {
		nearly := c
		nearly.Bits[round/8] ^= 1 << (round % 8)
		for _, guessed := range []Challenge{nearly, NewChallenge()} {
			if err := guess(s, w, 40, guessed, c); !errors.Is(err, ErrInvalid) {
				t.Errorf("guessing %x for %x: got %v", guessed.Bits, c.Bits, err)
			}
		}
	}
}

// Re-encrypting the counts by 0 erases them from both proof sets, so that one
// commitment answers either bit. The indexes are treated honestly.
func TestFault4TheFactorZeroIsRefused(t *testing.T) {
	s, w := step(newKey(t), []int{3}, []int{1})
	erase := func(data []byte) []byte {
		for pair := range slices.Chunk(data, 2*s.Key.Size()) {
			clear(pair[:s.Key.Size()])
		}
		return data
	}
	answers := must.Get(NewProver(s, w, 1, wire.Digest{})).answers[0]
	numbers := must.Get(s.Key.Decode(answers[1].Numbers, 12))
	before, after := numbers[:6], s.reencrypt(numbers[:6], numbers[6:])
	commitment := wire.Hash("zkctr/sets", erase(s.Encode(before)), erase(s.Encode(after)))
	for bit, r := range answers {
		err := stuffed(s).Verify(1, []wire.Digest{commitment}, Challenge{Bits: [16]byte{byte(bit)}}, []Response{{erase(r.Numbers), r.Places}})
		if !errors.Is(err, benaloh.ErrNotUnit) {
			t.Errorf("bit %d: the forgery got %v", bit, err)
		}
	}
}
