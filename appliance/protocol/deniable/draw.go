package deniable

// For a question with B buckets, the reply at a level with odds E is the true bucket
// with probability E/(E+B−1), and each other one with 1/(E+B−1). That is the same as
// keeping the truth with probability λ = (E−1)/(E+B−1), and else picking uniformly.
//
// The levels are a chain. Each keeps the reply of the level before it with the ratio of
// their λs, by coins that say nothing of the truth. So the replies at all levels
// together reveal no more than the weakest of them.

import (
	"crypto/rand"
	"crypto/subtle"
	"encoding/binary"
	"math/bits"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A Form identifies a question by all that maps a value to a bucket.
type Form wire.Digest

// FormOf returns the form of a question that a venue asks. The venue is part of it only
// if the question is the venue's own or counts visits, and the place only for a distance.
func FormOf(d schema.Dimension, venue [16]byte, place *schema.Place) Form {
	var where []byte
	switch {
	case d.Own, d.Kind == schema.Visits:
		where = venue[:]
	case d.Kind == schema.Distance && place != nil:
		where = wire.Encode(*place)
	}
	return Form(wire.Hash("deniable/form", wire.Encode(d.Folded()), where))
}

// A Key is the secret that a guest's kept draws follow from.
type Key [32]byte

// String hides the secret from logs.
func (Key) String() string { return "(draw key)" }

// Reply returns the bucket to send in place of truth. It is the same every time.
func (k Key) Reply(form Form, level Level, buckets, truth int) int {
	coins := wire.WideHash("deniable/draw", k[:], form[:], binary.BigEndian.AppendUint32(nil, uint32(truth)))
	return draw(coins, level, buckets, truth)
}

// Withheld returns the bucket to send for an answer that is not given. The draw is
// fresh: a kept one would be a cookie.
func Withheld(level Level, buckets int) int {
	var coins [64]byte
	rand.Read(coins[:])
	return draw(coins, level, buckets, buckets-1)
}

// draw branches on neither the coins nor the truth.
func draw(coins [64]byte, level Level, buckets, truth int) int {
	rest := coins[:]
	below := func(n uint64) int { // uniform, to within n/2⁶⁴
		high, _ := bits.Mul64(binary.BigEndian.Uint64(rest), n)
		rest = rest[8:]
		return int(high)
	}
	b := uint64(buckets)
	reply, numerator, denominator := truth, uint64(1), uint64(1) // λ so far
	for _, e := range odds[1 : level.rank()+1] {
		keep := subtle.ConstantTimeLessOrEq(below((e+b-1)*numerator)+1, int((e-1)*denominator))
		reply = subtle.ConstantTimeSelect(keep, reply, below(b))
		numerator, denominator = e-1, e+b-1
	}
	return reply
}
