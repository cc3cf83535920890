package spoter

import (
	"crypto/rand"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/internal/g1"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
)

var (
	// ErrTooSlow means that no answer came within the limit. An honest guest
	// on a busy network can get it, and may start a new session.
	ErrTooSlow = errors.New("no answer came within the time limit; move closer and try again")
	// ErrWrongAnswer means that the answer that came in time proves nothing.
	// An honest guest never gets it.
	ErrWrongAnswer = errors.New("the timed answer is wrong")
)

const maxLimit = math.MaxUint32 * time.Microsecond

// identity is the encoding of G1's.
var identity = [g1.PointSize]byte{0xc0}

type phase int

const (
	ready    phase = iota // for the next challenge
	waiting               // for an answer
	answered              // in time
	tooSlow               // and finished
)

// A Verifier is the venue's side of one session. It is for one goroutine.
type Verifier struct {
	commitments Commitments
	venue       [16]byte
	limit       time.Duration

	phase      phase
	rounds     int // challenges issued
	transcript transcript
	answer     Answer
}

// Presence shows that someone who knows a day tag's secret answered in time.
type Presence struct {
	day pass.Day
	tag pass.Tag
}

// Day returns the day that the guest claimed. Whether that is today is for the
// caller to check.
func (p Presence) Day() pass.Day { return p.day }

// Tag returns the guest's tag for that day at this venue.
func (p Presence) Tag() pass.Tag { return p.tag }

// NewVerifier starts a session. It checks the number of points and the limit,
// and leaves all work on the curve to Finish.
func NewVerifier(c Commitments, venue [16]byte, session [32]byte, limit time.Duration) (*Verifier, error) {
	if len(c.Points) < 1 || len(c.Points) > MaxRounds {
		return nil, fmt.Errorf("guest committed to %d timed rounds, want 1 to %d", len(c.Points), MaxRounds)
	}
	if limit < time.Microsecond || limit > maxLimit {
		return nil, fmt.Errorf("time limit is %v, want %v to %v", limit, time.Microsecond, maxLimit)
	}
	c.Points = slices.Clone(c.Points)
	return &Verifier{commitments: c, venue: venue, limit: limit, transcript: newTranscript(c, venue, session)}, nil
}

// Next returns a fresh challenge dated now. It returns false once the rounds
// are used up, an answer has come in time or Finish has been called, and also
// while the last challenge awaits its Record.
func (v *Verifier) Next(now time.Time) (Challenge, bool) {
	if v.phase != ready || v.rounds == len(v.commitments.Points) {
		return Challenge{}, false
	}
	challenge := Challenge{Time: now.UnixMilli(), Limit: uint32(v.limit.Microseconds())}
	rand.Read(challenge.Nonce[:])
	v.transcript.extend(v.rounds, challenge, v.commitments.Points[v.rounds])
	v.rounds++
	v.phase = waiting
	return challenge, true
}

// Record notes the answer to the outstanding challenge, and does nothing if
// there is none. Measure elapsed on a monotonic clock, from before the challenge
// is written until after the answer is read. It is in time from zero up to and
// including the limit.
func (v *Verifier) Record(a Answer, elapsed time.Duration) {
	if v.phase != waiting {
		return
	}
	if elapsed < 0 || elapsed > v.limit {
		v.phase = ready
		return
	}
	v.phase, v.answer = answered, a
}

// Exhausted reports whether every round so far was late, and another needs only a
// commitment.
func (v *Verifier) Exhausted() bool {
	return v.phase == ready && v.rounds == len(v.commitments.Points) && v.rounds < MaxRounds
}

// Extend takes the commitments of Prover.More, while Exhausted holds. Like NewVerifier, it
// does no work on the curve.
func (v *Verifier) Extend(points [][48]byte) error {
	if !v.Exhausted() {
		return errors.New("no more commitments are due")
	}
	if want := nextBatch(v.rounds); len(points) != want {
		return fmt.Errorf("guest committed to %d more timed rounds, want %d", len(points), want)
	}
	all := slices.Concat(v.commitments.Points, points)
	for i, point := range points {
		// An answer for the identity gives n away, and so do two for one point.
		if point == identity {
			return errors.New("a commitment is the identity")
		}
		if slices.Contains(all[:v.rounds+i], point) {
			return errors.New("a commitment is used twice")
		}
	}
	v.commitments.Points = all
	v.transcript.commit(points)
	return nil
}

// Finish ends the session and checks the answer that came in time. Its error
// is ErrTooSlow or wraps ErrWrongAnswer.
func (v *Verifier) Finish() (Presence, error) {
	if v.phase != answered {
		v.phase = tooSlow
		return Presence{}, ErrTooSlow
	}
	c := &v.commitments
	z, err := g1.DecodeScalar(v.answer)
	if err != nil {
		return Presence{}, fmt.Errorf("%w: %w", ErrWrongAnswer, err)
	}
	point, err := scope(v.venue, c.Day).Recommit(c.Tag, v.transcript.scalar(), z)
	if err != nil {
		return Presence{}, fmt.Errorf("%w: day tag: %w", ErrWrongAnswer, err)
	}
	// Comparing encodings saves decoding the commitment: only the canonical
	// encoding of a point of G1 can match.
	if point.IsIdentity() || point.Encode() != c.Points[v.rounds-1] {
		return Presence{}, ErrWrongAnswer
	}
	return Presence{c.Day, c.Tag}, nil
}
