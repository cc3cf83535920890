package checkin

import (
	"context"
	"errors"
	"fmt"

	"github.com/spotr-project/spotr/appliance/internal/store"
	"github.com/spotr-project/spotr/appliance/internal/suite"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/punch"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/spoter"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// seedOn returns the seed with which to punch on a day, or nil if there are no punches.
func (v *Venue) seedOn(c *card.Verified, day pass.Day) *punch.Seed {
	if c.Perk == nil || !c.Perk.RunsOn(day) {
		return nil
	}
	return v.Device.PerkSeed(c.Perk.Key)
}

// punchesNow needs the provider's time. Without it any later day is accepted, and one
// guest could fill a card in a minute.
func (v *Venue) punchesNow(c *card.Verified) bool {
	now, trusted := v.Time.Read()
	return trusted && v.seedOn(c, c.Terms.DayStart.DayOf(now)) != nil
}

// attend is all that follows Spoter in a session that began it with Attend.
func (s *visit) attend(ctx context.Context, presence spoter.Presence) error {
	arrival := wire.Sign(s.device.Signing, session.Arrival{Session: s.id, Stamp: submission.StampOf(presence.Tag())})
	if err := s.conn.Send(ctx, wire.Pack(session.Welcome{Arrival: arrival})); err != nil {
		return err
	}
	choice, err := s.conn.Receive(ctx)
	if err != nil {
		return err
	}
	if _, err := suite.Parse[session.Proceed](choice); err == nil {
		return s.checkInAndPunch(ctx, presence)
	}
	present, err := suite.Parse[session.Present](choice)
	if err != nil {
		return err
	}
	here, err := s.at(s.offered, presence)
	if err != nil {
		return err
	}
	return s.punch(ctx, presence, present.Card, func(context []byte) error { return here.CheckDayPass(present.Showing, context) })
}

// checkInAndPunch sends the receipt first, and holds no place in a cycle or a queue while
// it waits for the card.
func (s *visit) checkInAndPunch(ctx context.Context, presence spoter.Presence) error {
	if err := s.checkIn(ctx, presence); err != nil || !s.served {
		return err
	}
	s.conn.endLease(maxEarlyFrame)
	present, err := suite.Receive[session.PresentLinked](ctx, s.conn)
	if err != nil {
		return err
	}
	return s.punch(ctx, presence, present.Card, func(context []byte) error { return s.joined.CheckLink(s.cycleTag, present.Link, context) })
}

// punch answers a card whose proof holds, once the day tag's punch is spent on disk.
func (s *visit) punch(ctx context.Context, presence spoter.Presence, blinded punch.Blinded, proved func(context []byte) error) error {
	seed := s.seedOn(s.offered.Card, presence.Day())
	if seed == nil {
		return session.Refuse(session.WrongDay, fmt.Errorf("the perk does not run on %s", presence.Day()))
	}
	var answer punch.Punch
	err := s.Suites.Workers.Do(ctx, s.host, func() (err error) {
		if err := proved(session.PunchContext(s.id, blinded)); err != nil {
			return err
		}
		if answer, err = seed.Punch(blinded); err != nil {
			return session.Refuse(session.Malformed, err)
		}
		return nil
	})
	if err != nil {
		return err
	}
	switch err := s.Store.AddPunch(presence.Day(), presence.Tag(), answer); {
	case errors.Is(err, store.ErrSamePunch):
	case errors.Is(err, store.ErrPunched):
		s.served = true
		return session.Refuse(session.AlreadyPunched, err)
	case err != nil:
		s.Stored(err)
		return err
	case !s.served:
		s.Stored(nil)
	}
	s.served = true
	return s.conn.Send(ctx, wire.Pack(session.Punched{Punch: answer}))
}
