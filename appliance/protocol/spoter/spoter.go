// Statement: whoever answers a challenge knows, at that moment, the n with
// Tag = n·H, where H = HashToG1(the day's scope at the venue).
//
// Round i is a Schnorr proof whose commitment P_i = ρ_i·H was sent beforehand.
// The answer is z = ρ_i + c·n, and it is right if z·H − c·Tag = P_i.

// Package spoter implements Spoter, the timed rounds that show a guest to be
// near the venue. An answer needs the pass's secret, so a helper on site cannot
// give it, and a relay to someone who can adds delay. Since noise too only adds
// delay, one right answer within the limit is enough.
//
// The package only computes. The caller moves the messages and reads the clock:
//
//	for {
//		challenge, ok := verifier.Next(time.Now())
//		if !ok {
//			break
//		}
//		start := time.Now()
//		answer := exchange(challenge)
//		verifier.Record(answer, time.Since(start))
//	}
//	presence, err := verifier.Finish()
//
// Most guests need one round. A prover from [NewLazyProver] commits to that alone, and
// whenever [Verifier.Exhausted] holds, the caller takes [Prover.More] to [Verifier.Extend].
//
// Spoter does not show that a pass signs n. For that, link the day tag to a
// verified showing with [pass.Link].
package spoter

import (
	"crypto/sha512"
	"encoding/binary"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/internal/bbs"
	"github.com/spotr-project/spotr/appliance/protocol/internal/g1"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
)

const (
	// MaxRounds is the most rounds that one session may have.
	MaxRounds = 32
	// DefaultLimit is the longest round trip that counts as near, unless the
	// venue sets its own.
	DefaultLimit = 12 * time.Millisecond
)

const (
	sessionDomain = "spotr/1/spoter/session"
	roundDomain   = "spotr/1/spoter/round"
	moreDomain    = "spotr/1/spoter/more"
)

// maxBatch bounds the commitments that are made between two rounds. A phone sends nothing
// while it makes them, and dozes after 100 ms of that.
const maxBatch = 4

// nextBatch returns how many commitments follow so many: 3 after the first, and then 4 at a
// time up to MaxRounds.
func nextBatch(committed int) int { return min(maxBatch-committed%maxBatch, MaxRounds-committed) }

// Commitments open a session: the guest's day tag, and a point for each round.
type Commitments struct {
	Day    pass.Day   `cbor:"1,keyasint"`
	Tag    pass.Tag   `cbor:"2,keyasint"`
	Points [][48]byte `cbor:"3,keyasint"`
}

// A Challenge starts a round. It is the paper's (T, ΔT, R).
type Challenge struct {
	Time  int64    `cbor:"1,keyasint"` // T, in Unix milliseconds
	Limit uint32   `cbor:"2,keyasint"` // ΔT, in microseconds
	Nonce [16]byte `cbor:"3,keyasint"` // R
}

// An Answer ends a round. It is z, big-endian.
type Answer [32]byte

// A transcript is a hash chain over the session so far.
type transcript [sha512.Size]byte

func newTranscript(c Commitments, venue [16]byte, session [32]byte) transcript {
	b := append([]byte(sessionDomain), session[:]...)
	b = append(b, venue[:]...)
	b = binary.BigEndian.AppendUint32(b, uint32(c.Day))
	b = append(b, c.Tag[:]...)
	return sha512.Sum512(appendPoints(b, c.Points))
}

// commit adds later commitments to the chain.
func (t *transcript) commit(points [][g1.PointSize]byte) {
	*t = sha512.Sum512(appendPoints(append([]byte(moreDomain), t[:]...), points))
}

func appendPoints(b []byte, points [][g1.PointSize]byte) []byte {
	b = append(b, byte(len(points)))
	for i := range points {
		b = append(b, points[i][:]...)
	}
	return b
}

// extend adds a round, counted from 0, to the chain.
func (t *transcript) extend(round int, challenge Challenge, point [g1.PointSize]byte) {
	b := append(make([]byte, 0, 192), roundDomain...)
	b = append(b, t[:]...)
	b = append(b, byte(round))
	b = binary.BigEndian.AppendUint64(b, uint64(challenge.Time))
	b = binary.BigEndian.AppendUint32(b, challenge.Limit)
	b = append(b, challenge.Nonce[:]...)
	*t = sha512.Sum512(append(b, point[:]...))
}

// scalar returns c for the round added last.
func (t *transcript) scalar() g1.Scalar { return g1.Reduce(t[:]) }

// scope returns the context whose base is H.
func scope(venue [16]byte, day pass.Day) bbs.Context { return bbs.Context(pass.DayScope(venue, day)) }
