package spoter

import (
	"errors"
	"slices"
	"sync"

	"github.com/spotr-project/spotr/appliance/protocol/internal/bbs"
	"github.com/spotr-project/spotr/appliance/protocol/internal/g1"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
)

// ErrSpent means that a prover was asked for more than MaxRounds rounds.
var ErrSpent = errors.New("the venue asked for more timed rounds than a check-in allows")

var (
	errUncommitted = errors.New("the venue began a timed round that has no commitment")
	errUnused      = errors.New("the venue asked for more commitments before it had used the last")
)

// A Prover is the guest's side of one session. It is safe for concurrent use,
// and prints none of its secrets.
type Prover struct {
	commitments Commitments
	state       g1.Hidden[proverState] // shared by copies, so that none reuses a ρ
}

type proverState struct {
	mu         sync.Mutex
	round      int
	transcript transcript
	n          g1.Scalar
	rho        []g1.Scalar          // for all MaxRounds rounds
	points     [][g1.PointSize]byte // for those committed to so far
	table      func() g1.Table      // of H, made at its first use
}

// NewProver prepares MaxRounds rounds for p's tag on that day at that venue.
// It does all the slow work, so call it before any deadline starts. session
// must be the value that the venue uses, and unique to the connection.
func NewProver(p *pass.Pass, venue [16]byte, day pass.Day, session [32]byte) *Prover {
	return newProver((*bbs.Credential)(p).NymSecret(), g1.RandomScalars(MaxRounds), MaxRounds, venue, day, session)
}

// NewLazyProver is NewProver, but prepares one round and leaves the rest to More.
func NewLazyProver(p *pass.Pass, venue [16]byte, day pass.Day, session [32]byte) *Prover {
	return newProver((*bbs.Credential)(p).NymSecret(), g1.RandomScalars(MaxRounds), 1, venue, day, session)
}

func newProver(n g1.Scalar, rho []g1.Scalar, rounds int, venue [16]byte, day pass.Day, session [32]byte) *Prover {
	h := scope(venue, day).Base()
	table := sync.OnceValue(func() g1.Table { return g1.NewTable(h) })
	times := func(k g1.Scalar) g1.Point { return g1.Sum(g1.Mul(k, h)) }
	if rounds > 1 { // A table does not pay for the tag and one commitment.
		times = table().Mul
	}
	tag := times(n)
	c := Commitments{Day: day, Tag: g1.EncodePoint(&tag), Points: multiples(times, rho[:rounds])}
	return &Prover{c, g1.Hide(proverState{transcript: newTranscript(c, venue, session), n: n, rho: rho, points: c.Points, table: table})}
}

func multiples(times func(g1.Scalar) g1.Point, rho []g1.Scalar) [][g1.PointSize]byte {
	points := make([][g1.PointSize]byte, len(rho))
	for i := range rho {
		point := times(rho[i])
		points[i] = g1.EncodePoint(&point)
	}
	return points
}

// Commitments returns the message that opens the session. It must reach the
// verifier whole, since every answer covers all its points.
func (p *Prover) Commitments() Commitments {
	c := p.commitments
	c.Points = slices.Clone(c.Points)
	return c
}

// More commits to the next few rounds, once all earlier ones are answered. It is
// slow, so no round may be under way.
func (p *Prover) More() ([][48]byte, error) {
	s := p.state()
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.round == MaxRounds:
		return nil, ErrSpent
	case s.round < len(s.points):
		return nil, errUnused
	}
	points := multiples(s.table().Mul, s.rho[s.round:][:nextBatch(s.round)])
	s.transcript.commit(points)
	s.points = append(s.points, points...)
	return points, nil
}

// Answer answers the next round, with one hash and a few scalar operations.
// Every call uses up a round, even for a challenge seen before.
func (p *Prover) Answer(challenge Challenge) (Answer, error) {
	s := p.state()
	s.mu.Lock()
	defer s.mu.Unlock()
	switch s.round {
	case MaxRounds:
		return Answer{}, ErrSpent
	case len(s.points):
		return Answer{}, errUncommitted
	}
	s.transcript.extend(s.round, challenge, s.points[s.round])
	z := g1.Respond(s.rho[s.round], s.transcript.scalar(), s.n)
	s.rho[s.round] = g1.Scalar{}
	s.round++
	return g1.EncodeScalar(&z), nil
}
