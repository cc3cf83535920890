package zkctr

import (
	"crypto/rand"
	"errors"
	"fmt"
	mathrand "math/rand/v2"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A Prover answers one challenge. Both answers to a round would give away the
// guest's buckets.
type Prover struct {
	pledge      wire.Digest
	commitments []wire.Digest
	answers     [][2]Response
}

// NewProver prepares the rounds, for the challenge behind a pledge.
func NewProver(s Statement, w Witness, rounds int, pledge wire.Digest) (*Prover, error) {
	if rounds < 1 || rounds > MaxRounds {
		return nil, fmt.Errorf("%d rounds: expected 1 to %d", rounds, MaxRounds)
	}
	var seed [32]byte
	rand.Read(seed[:])
	shuffler := mathrand.New(mathrand.NewChaCha8(seed))
	p := &Prover{pledge: pledge}
	for range rounds {
		p.addRound(s, w, shuffler)
	}
	return p, nil
}

func (p *Prover) addRound(s Statement, witness Witness, shuffler *mathrand.Rand) {
	var places, chosen []byte
	for d, size := range s.Shape {
		order := shuffler.Perm(size)
		for _, place := range order {
			places = append(places, byte(place))
		}
		chosen = append(chosen, byte(order[witness.choices[d]]))
	}
	// The paper draws t and w, and sets o = v·w/t. Drawing a and o, and setting
	// t = v·a and w = a·o, gives the same distribution with no inversion.
	a, o := s.random(), s.random()
	t, w := zip(s.Key.Mul, witness.factors, a), zip(s.Key.Mul, a, o)
	before, after := s.permute(s.reencrypt(s.Before, t), places), s.permute(s.reencrypt(s.After, w), places)

	p.commitments = append(p.commitments, s.commit(before, after))
	p.answers = append(p.answers, [2]Response{
		{Numbers: s.Key.Append(s.Encode(t), w...), Places: places},
		{Numbers: s.Key.Append(s.Encode(before), s.permute(o, places)...), Places: chosen},
	})
}

// Commitments returns the hash of Pᵢ₋₁ and Pᵢ for each round.
func (p *Prover) Commitments() []wire.Digest { return p.commitments }

// Respond answers the challenge that the venue pledged, and no other.
func (p *Prover) Respond(c Challenge) ([]Response, error) {
	if c.Pledge() != p.pledge {
		return nil, errors.New("the venue's challenge is not the one that it pledged")
	}
	responses := make([]Response, len(p.answers))
	for round, answers := range p.answers {
		if responses[round] = answers[0]; c.bit(round) {
			responses[round] = answers[1]
		}
	}
	return responses, nil
}
