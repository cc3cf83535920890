package zkctr

import (
	"crypto/rand"
	"errors"
	"fmt"
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// NewChallenge draws the bits of one proof. The venue sends its Pledge first, and
// the challenge itself only once it has the guest's commitments.
func NewChallenge() (c Challenge) {
	rand.Read(c.Bits[:])
	rand.Read(c.Salt[:])
	return c
}

// Verify checks a proof of exactly so many rounds. Both of the statement's sets
// must have come from Decode.
func (s Statement) Verify(rounds int, commitments []wire.Digest, c Challenge, responses []Response) error {
	if rounds < 1 || rounds > MaxRounds || len(commitments) != rounds || len(responses) != rounds {
		return fmt.Errorf("%w: %d commitments and %d responses for %d rounds", ErrInvalid, len(commitments), len(responses), rounds)
	}
	for round, response := range responses {
		commitment, err := s.recompute(c.bit(round), response)
		if err == nil && commitment != commitments[round] {
			err = errors.New("the response does not match its commitment")
		}
		if err != nil {
			return fmt.Errorf("%w: round %d: %w", ErrInvalid, round+1, err)
		}
	}
	return nil
}

// recompute returns the hash of the Pᵢ₋₁ and Pᵢ that a response leads to.
func (s Statement) recompute(bit bool, r Response) (wire.Digest, error) {
	numbers, err := s.Key.Decode(r.Numbers, 4*s.Buckets())
	if err != nil {
		return wire.Digest{}, err
	}
	first, second := numbers[:len(numbers)/2], numbers[len(numbers)/2:]
	if !bit {
		if !s.isPermutation(r.Places) {
			return wire.Digest{}, errors.New("a counter does not occur exactly once")
		}
		return s.commit(s.permute(s.reencrypt(s.Before, first), r.Places), s.permute(s.reencrypt(s.After, second), r.Places)), nil
	}
	if len(r.Places) != len(s.Shape) {
		return wire.Digest{}, errors.New("not one position for each dimension")
	}
	grown := make([]int, len(s.Shape))
	for d, size := range s.Shape {
		if grown[d] = int(r.Places[d]); grown[d] >= size {
			return wire.Digest{}, errors.New("a position outside its dimension")
		}
	}
	return s.commit(first, s.reencrypt(s.grow(first, grown), second)), nil
}

func (l Layout) isPermutation(places []byte) bool {
	if len(places) != l.Buckets() {
		return false
	}
	for _, size := range l.Shape {
		for i, place := range slices.Sorted(slices.Values(places[:size])) {
			if int(place) != i {
				return false
			}
		}
		places = places[size:]
	}
	return true
}
