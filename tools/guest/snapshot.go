//go:build !js

package guest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/snapshot"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// snapshotTimeout leaves a round that starts at the end of the longest wait as long
// again, for its steps and restarts.
const snapshotTimeout = 2 * snapshot.MaxWait

// Why a snapshot failed, for errors.Is. A collector's refusal is a *snapshot.End.
var (
	// ErrNoCollector means that no collector answered, or that it went away.
	ErrNoCollector = errors.New("cannot reach the collector")
	// ErrSmallSnapshot means that the collector's minimum is below the guest's.
	ErrSmallSnapshot = errors.New("the snapshot is too small")
	// ErrTooSoon means that the guest released a share less than snapshot.Rest ago.
	ErrTooSoon = errors.New("too soon after the last snapshot")
	// ErrShareSpent is wrapped by every failure after the guest's share was released.
	ErrShareSpent = errors.New("no result came after this guest's share was released")
)

// A SnapshotRequest is what a collector asks of this guest. Anyone can be a
// collector, and nobody vouches for it.
type SnapshotRequest struct {
	// Min is the fewest people that the guest will be counted among.
	Min int
	// Place is where the collector says distances are measured from, or nil.
	Place *schema.Place
	// Questions with a Misfit get "no answer". Staying away instead would tell the
	// collector, who chose the buckets, that the guest's value is in none of them.
	Questions []Question
	// Level and Weaker are as in a Request.
	Level  deniable.Level
	Weaker bool

	asked Request
}

func snapshotRequest(r Request) SnapshotRequest {
	return SnapshotRequest{Min: r.K, Place: r.place, Questions: r.Questions, Level: r.Level, Weaker: r.Weaker, asked: r}
}

func (r SnapshotRequest) request() Request {
	r.asked.Questions = slices.Clone(r.Questions)
	return r.asked
}

// Consent agrees to exactly this snapshot and its answers, but for the questions named.
func (r SnapshotRequest) Consent(withhold ...string) Consent { return r.request().Consent(withhold...) }

// Answered returns the request as joining under this consent would answer it, or
// the error that joining would fail with.
func (r SnapshotRequest) Answered(consent Consent) (SnapshotRequest, error) {
	answered, err := r.request().Answered(consent)
	return snapshotRequest(answered), err
}

// LookSnapshot asks a collector what it wants to know, and hangs up, having sent
// nothing about the guest.
func (g *Guest) LookSnapshot(ctx context.Context, address string) (SnapshotRequest, error) {
	m, err := g.meetCollector(ctx, address)
	if err != nil {
		return SnapshotRequest{}, err
	}
	m.conn.Close()
	return snapshotRequest(m.request), nil
}

// A SnapshotResult holds totals that the guest has itself verified and opened.
type SnapshotResult struct {
	// Request holds the answers that were given.
	Request SnapshotRequest
	Totals  schema.Histogram
}

// JoinSnapshot takes part in a snapshot, and waits for its end. If progress is not
// nil, it is told how many the collector says have joined, while no round runs.
func (g *Guest) JoinSnapshot(ctx context.Context, address string, consent Consent, progress func(joined int)) (SnapshotResult, error) {
	ctx, cancel := context.WithTimeout(ctx, snapshotTimeout)
	defer cancel()
	m, err := g.meetCollector(ctx, address)
	if err != nil {
		return SnapshotResult{}, err
	}
	defer m.conn.Close()
	if err := m.request.answer(consent); err != nil {
		return SnapshotResult{}, err
	}
	m.me.Choices = m.request.draw(m.drawKey)
	if m.request.Level.Noisy() {
		if err := g.update(func(s *state) error { return s.charge(m.request) }); err != nil {
			return SnapshotResult{}, err
		}
	}
	m.conn.SetMaxFrame(snapshot.MaxBroadcast)
	p, reply := m.invitation.Accept(m.me)
	for {
		if reply, err = m.turn(ctx, p, reply); err != nil {
			if p.Released() {
				err = fmt.Errorf("%w: %w", ErrShareSpent, err)
			}
			return SnapshotResult{}, err
		}
		if totals, ok := p.Result(); ok {
			return SnapshotResult{snapshotRequest(m.request), totals}, nil
		}
		if joined, waiting := p.Waiting(); waiting && progress != nil {
			progress(joined)
		}
	}
}

// A gathering is a connection to a collector whose terms are acceptable. The guest
// has shown nothing yet.
type gathering struct {
	conn       venueConn
	invitation snapshot.VerifiedInvitation
	request    Request
	drawKey    deniable.Key
	me         snapshot.Neighbour
}

func (g *Guest) meetCollector(ctx context.Context, address string) (_ *gathering, err error) {
	target, err := venueURL(address, snapshot.Path)
	if err != nil || strings.Contains(address, "/") {
		return nil, fmt.Errorf("%.80q is not a collector's address: expected HOST:PORT", address)
	}
	s, a, err := g.loadAccount()
	if err != nil {
		return nil, err
	}
	m := &gathering{me: snapshot.Neighbour{Min: s.minK(), Ledger: ledger{g}}, drawKey: a.code.DrawKey()}
	if err := m.me.Ledger.Check(); err != nil {
		return nil, err
	}
	month := pass.MonthOf(g.options.Now())
	if a, err = g.withPass(ctx, a, month); err != nil {
		return nil, err
	}
	if m.me.Pass, err = g.passFor(a, month); err != nil {
		return nil, err
	}

	ctx, cancel := context.WithTimeout(ctx, greetTimeout)
	defer cancel()
	target.Scheme = "ws"
	if m.conn, err = g.openSocket(ctx, target.String()); err != nil {
		return nil, fmt.Errorf("%w at %s: %s", ErrNoCollector, address, wire.Printable(err.Error()))
	}
	defer func() {
		if err != nil {
			m.conn.Close()
		}
	}()
	m.conn.SetMaxFrame(snapshot.MaxFrame)
	frame, err := m.receive(ctx)
	if err != nil {
		return nil, err
	}
	if m.invitation, err = snapshot.ParseInvitation(frame); err != nil {
		return nil, err
	}
	terms := m.invitation.Terms()
	if terms.Min < m.me.Min {
		return nil, fmt.Errorf("%w: it may count as few as %d, and this guest's minimum is %d", ErrSmallSnapshot, terms.Min, m.me.Min)
	}
	if err := s.accepts(terms.Level); err != nil {
		return nil, err
	}
	asked := newRequest(s, terms.Schema, terms.Level, card.VenueID{}, terms.Place)
	asked.K, asked.Suite, asked.terms, asked.asker = terms.Min, card.Sealed, m.invitation.Digest(), "collector"
	m.request = asked.For(s.Profile)
	return m, nil
}

func (m *gathering) receive(ctx context.Context) ([]byte, error) {
	frame, err := m.conn.Receive(ctx)
	switch {
	case err == nil || errors.Is(err, wire.ErrMalformed):
		return frame, err
	case ctx.Err() != nil:
		return nil, fmt.Errorf("%w: gave up waiting: %w", ErrNoCollector, ctx.Err())
	}
	return nil, fmt.Errorf("%w: the connection was lost", ErrNoCollector)
}

// turn sends the participant's reply, if any, and returns the next one.
func (m *gathering) turn(ctx context.Context, p *snapshot.Participant, reply []byte) ([]byte, error) {
	if _, waiting := p.Waiting(); !waiting {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, 3*snapshot.StepTime)
		defer cancel()
	}
	if reply != nil {
		_ = m.conn.Send(ctx, reply) // A collector that hung up has left its reason to be read.
	}
	frame, err := m.receive(ctx)
	if err != nil {
		return nil, err
	}
	return p.Receive(frame)
}

// SnapshotIssuer returns the issuer of the guest's pass for this month, for a
// collector to hold its neighbours to. It asks no provider, and fails with
// ErrNotEnrolled or ErrPassExpired.
func (g *Guest) SnapshotIssuer() (snapshot.Issuer, error) {
	_, a, err := g.loadAccount()
	if err != nil {
		return snapshot.Issuer{}, err
	}
	month := pass.MonthOf(g.options.Now())
	grant, ok := a.grant(month)
	if !ok {
		return snapshot.Issuer{}, because(ErrPassExpired, "you have no pass for %s", month)
	}
	return snapshot.Issuer{Month: month, Key: grant.Key}, nil
}
