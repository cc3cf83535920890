package checkin

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/suite"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/spoter"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A spell of bad Wi-Fi can outlast every round, if all go back to back. So once
// quickRounds have been late, each round waits for roundGap, which is well short of the
// 100 ms of silence after which a phone dozes. No challenge exists during the wait,
// and the time that a phone takes over more commitments is part of it.
const (
	quickRounds = 8
	roundGap    = 40 * time.Millisecond
)

// spoter times the guest.
func (s *visit) spoter(ctx context.Context) (presence spoter.Presence, _ error) {
	s.conn.patience = readingTimeout
	commit, err := s.commitments(ctx)
	if err != nil {
		return presence, err
	}
	if !s.Time.Accepts(commit.Day, s.offered.Card.Terms.DayStart) {
		return presence, session.Refuse(session.WrongDay, fmt.Errorf("it is not %s here: check this device's clock", commit.Day))
	}
	verifier, err := spoter.NewVerifier(commit, s.device.Venue, s.id, s.Limit)
	if err != nil {
		return presence, session.Refuse(session.Malformed, err)
	}
	s.conn.patience = roundTimeout
	brief, committed := session.Brief(s.offered.Card.Terms.Terms), len(commit.Points)
	for rounds := 1; ; rounds++ {
		challenge, more := verifier.Next(s.Time.Now())
		if !more {
			break
		}
		answer, elapsed, err := s.round(ctx, challenge)
		if err != nil {
			return presence, err
		}
		verifier.Record(answer.Z, elapsed)
		ended := time.Now()
		if brief && verifier.Exhausted() {
			added, err := s.extend(ctx, verifier)
			if err != nil {
				return presence, err
			}
			committed += added
		}
		if elapsed > s.Limit && rounds >= quickRounds && rounds < committed {
			time.Sleep(roundGap - time.Since(ended))
		}
	}
	err = s.Suites.Workers.Do(ctx, s.host, func() (err error) {
		switch presence, err = verifier.Finish(); {
		case errors.Is(err, spoter.ErrTooSlow):
			return session.Refuse(session.TooSlow, fmt.Errorf("no answer came within %v", s.Limit))
		case err != nil:
			return session.Refuse(session.BadProof, err)
		}
		return nil
	})
	return presence, err
}

// commitments takes a Commit, or an Attend if the opening allowed one.
func (s *visit) commitments(ctx context.Context) (spoter.Commitments, error) {
	frame, err := s.conn.Receive(ctx)
	if err != nil {
		return spoter.Commitments{}, err
	}
	if attend, err := suite.Parse[session.Attend](frame); err == nil && s.punches {
		s.attending = true
		return spoter.Commitments(attend), nil
	}
	commit, err := suite.Parse[session.Commit](frame)
	return spoter.Commitments(commit), err
}

// extend asks for the next commitments, and returns how many came.
func (s *visit) extend(ctx context.Context, verifier *spoter.Verifier) (int, error) {
	if err := s.conn.Send(ctx, wire.Pack(session.More{})); err != nil {
		return 0, err
	}
	more, err := suite.Receive[session.Recommit](ctx, s.conn)
	if err != nil {
		return 0, err
	}
	if err := verifier.Extend(more.Points); err != nil {
		return 0, session.Refuse(session.Malformed, err)
	}
	return len(more.Points), nil
}

// round has nothing but one write and one read between its readings of the clock.
func (s *visit) round(ctx context.Context, challenge spoter.Challenge) (answer session.Answer, elapsed time.Duration, _ error) {
	frame := wire.Pack(session.Challenge(challenge))
	sent := s.Clock.Now()
	if err := s.conn.Send(ctx, frame); err != nil {
		return answer, 0, err
	}
	reply, err := s.conn.Receive(ctx)
	elapsed = s.Clock.Now().Sub(sent)
	if err == nil {
		answer, err = suite.Parse[session.Answer](reply)
	}
	return answer, elapsed, err
}
