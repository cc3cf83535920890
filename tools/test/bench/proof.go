package main

import (
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/paper/benaloh"
	"github.com/spotr-project/spotr/appliance/protocol/paper/zkctr"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A size is the paper's N, r, B and s. The buckets make up one dimension.
type size struct {
	bits            int
	block           uint32
	buckets, rounds int
}

// paperBits is so many times BN.
func (s size) paperBits(times int) float64 { return float64(times * s.buckets * s.bits) }

// A trial plays both sides of check-ins on one chain, and keeps their accounts.
type trial struct {
	layout   zkctr.Layout
	rounds   int
	counters []byte // What the venue stores.

	update, guest, venue time.Duration
	sent                 int
}

func newTrial(s size) (*trial, error) {
	key, err := benaloh.GenerateKey(s.bits, s.block)
	if err != nil {
		return nil, err
	}
	layout := zkctr.Layout{Key: key.Key, Shape: []int{s.buckets}}
	return &trial{layout: layout, rounds: s.rounds, counters: layout.Encode(layout.Initial())}, nil
}

// checkIn moves the chain on by one guest, and proves the step.
func (t *trial) checkIn() error {
	guest, venue := zkctr.Statement{Layout: t.layout}, zkctr.Statement{Layout: t.layout}
	var witness zkctr.Witness
	err := charge(&t.update, func() (err error) {
		if guest.Before, err = t.layout.Decode(t.counters); err != nil {
			return err
		}
		if guest.After, witness, err = t.layout.Increment(guest.Before, []int{0}); err != nil {
			return err
		}
		if venue.Before, err = t.layout.Decode(t.counters); err != nil {
			return err
		}
		t.counters = t.layout.Encode(guest.After)
		venue.After, err = t.layout.Decode(t.counters)
		return err
	})
	if err != nil {
		return err
	}
	return t.prove(guest, witness, venue)
}

// prove runs ZK-CTR's four messages. Their fields that are no part of the proof
// stay empty.
func (t *trial) prove(guest zkctr.Statement, witness zkctr.Witness, venue zkctr.Statement) error {
	var (
		frame     []byte
		challenge zkctr.Challenge
		prover    *zkctr.Prover
		update    session.Update
	)
	send := func(packed []byte) { frame, t.sent = packed, t.sent+len(packed) }
	turns := []struct {
		account *time.Duration
		step    func() error
	}{
		{&t.venue, func() error {
			challenge = zkctr.NewChallenge()
			send(wire.Pack(session.Chain{Pledge: challenge.Pledge()}))
			return nil
		}},
		{&t.guest, func() error {
			chain, err := unpack[session.Chain](frame)
			if err != nil {
				return err
			}
			if prover, err = zkctr.NewProver(guest, witness, t.rounds, chain.Pledge); err != nil {
				return err
			}
			send(wire.Pack(session.Update{Commitments: prover.Commitments()}))
			return nil
		}},
		{&t.venue, func() (err error) {
			update, err = unpack[session.Update](frame)
			send(wire.Pack(session.Reveal(challenge)))
			return err
		}},
		{&t.guest, func() error {
			reveal, err := unpack[session.Reveal](frame)
			if err != nil {
				return err
			}
			responses, err := prover.Respond(zkctr.Challenge(reveal))
			send(wire.Pack(session.Proof{Responses: responses}))
			return err
		}},
		{&t.venue, func() error {
			proof, err := unpack[session.Proof](frame)
			if err != nil {
				return err
			}
			return venue.Verify(t.rounds, update.Commitments, challenge, proof.Responses)
		}},
	}
	for _, turn := range turns {
		if err := charge(turn.account, turn.step); err != nil {
			return err
		}
	}
	return nil
}

func unpack[M wire.Message](data []byte) (m M, err error) {
	frame, err := wire.ParseFrame(data)
	if err != nil {
		return m, err
	}
	return wire.Unpack[M](frame)
}

// A cost is the mean of one check-in, over so many runs.
type cost struct {
	size
	runs                 int
	update, guest, venue float64 // Milliseconds.
	sent, stored         float64 // Bytes.
}

func (c cost) both() float64       { return c.guest + c.venue }
func (c cost) roundBytes() float64 { return c.sent / float64(c.rounds) }

// roundBN is the bits of a round, as a multiple of BN.
func (c cost) roundBN() float64 { return 8 * c.roundBytes() / c.paperBits(1) }

// measure runs check-ins of each size: at least ten, and for the budget.
func measure(budget time.Duration, sizes ...size) ([]cost, error) {
	var costs []cost
	for _, s := range sizes {
		t, err := newTrial(s)
		if err != nil {
			return nil, err
		}
		runs, err := repeat(10, budget, t.checkIn)
		if err != nil {
			return nil, err
		}
		costs = append(costs, cost{
			size: s, runs: runs,
			update: meanMillis(t.update, runs), guest: meanMillis(t.guest, runs), venue: meanMillis(t.venue, runs),
			sent: float64(t.sent) / float64(runs), stored: float64(len(t.counters)),
		})
	}
	return costs, nil
}
