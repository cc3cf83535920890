package spoter

import (
	"errors"
	"slices"
	"sync"

	"github.com/spotr-project/spotr/appliance/protocol/internal/bbs"
	"github.com/spotr-project/spotr/appliance/protocol/internal/g1"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
)

// ErrSpent means that a prover was challenged more than MaxRounds times.
var ErrSpent = errors.New("the venue asked for more timed rounds than a check-in allows")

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
	rho        []g1.Scalar
}

// NewProver prepares MaxRounds rounds for p's tag on that day at that venue.
// It does all the slow work, so call it before any deadline starts. session
// must be the value that the venue uses, and unique to the connection.
func NewProver(p *pass.Pass, venue [16]byte, day pass.Day, session [32]byte) *Prover {
	return newProver((*bbs.Credential)(p).NymSecret(), venue, day, session)
}

func newProver(n g1.Scalar, venue [16]byte, day pass.Day, session [32]byte) *Prover {
	h := g1.NewTable(scope(venue, day).Base())
	times := func(k g1.Scalar) [g1.PointSize]byte {
		point := h.Mul(k)
		return g1.EncodePoint(&point)
	}
	rho := g1.RandomScalars(MaxRounds)
	c := Commitments{Day: day, Tag: times(n), Points: make([][48]byte, len(rho))}
	for i := range rho {
		c.Points[i] = times(rho[i])
	}
	return &Prover{c, g1.Hide(proverState{transcript: newTranscript(c, venue, session), n: n, rho: rho})}
}

// Commitments returns the message that opens the session. It must reach the
// verifier whole, since every answer covers all its points.
func (p *Prover) Commitments() Commitments {
	c := p.commitments
	c.Points = slices.Clone(c.Points)
	return c
}

// Answer answers the next round, with one hash and a few scalar operations.
// Every call uses up a round, even for a challenge seen before.
func (p *Prover) Answer(challenge Challenge) (Answer, error) {
	s := p.state()
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.round == len(s.rho) {
		return Answer{}, ErrSpent
	}
	s.transcript.extend(s.round, challenge, p.commitments.Points[s.round])
	z := g1.Respond(s.rho[s.round], s.transcript.scalar(), s.n)
	s.rho[s.round] = g1.Scalar{}
	s.round++
	return g1.EncodeScalar(&z), nil
}
