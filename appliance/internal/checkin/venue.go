// Package checkin is the venue's side of a check-in: the offer, Spoter, the
// suite's submission, the receipt and the punch.
package checkin

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/checkin/fair"
	"github.com/spotr-project/spotr/appliance/internal/cycles"
	"github.com/spotr-project/spotr/appliance/internal/identity"
	"github.com/spotr-project/spotr/appliance/internal/store"
	"github.com/spotr-project/spotr/appliance/internal/suite"
	"github.com/spotr-project/spotr/appliance/internal/timekeeper"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/hal"
)

const (
	// MaxSessions bounds the sessions that run at once, and so their memory.
	MaxSessions = 128
	// maxEarlyFrame bounds a frame until Spoter is passed. A Commit takes under 2 KiB.
	maxEarlyFrame = 4 << 10
	// headStart is how long passing Spoter favours a seat. Spoter needs no pass, and an
	// honest guest has the next message ready.
	headStart = 2 * time.Second
)

// How long a guest has for each step.
const (
	helloTimeout   = 10 * time.Second
	readingTimeout = 10 * time.Minute // a client may show the offer to a person
	roundTimeout   = 5 * time.Second
	submitTimeout  = 30 * time.Second
	refusalTimeout = time.Second
	sendTimeout    = 10 * time.Second
)

// Venue serves check-ins. It logs nothing about a guest, not even that one came.
type Venue struct {
	Device *identity.Device
	Store  *store.Store
	Cycles *cycles.Keeper
	Suites suite.Set
	Time   *timekeeper.Keeper
	Clock  hal.Clock
	// Limit is Spoter's ΔT.
	Limit time.Duration
	Log   *slog.Logger
	// Stored hears of each new visit, with nil, and of each failure of the store.
	Stored func(error)

	seats fair.Room
}

// Serve runs one session to its end. Whatever goes wrong ends that session
// alone. It reports whether the guest has been counted or had a punch, now or before.
// The caller closes conn afterwards.
func (v *Venue) Serve(ctx context.Context, conn Conn, host fair.Host) (served bool) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	s := &visit{Venue: v, host: host, conn: &pacedConn{conn: conn, hangUp: cancel}}
	if s.seat = v.seats.Take(MaxSessions, host, cancel); s.seat == nil {
		s.conn.refuse(ctx, session.Refuse(session.Busy, errors.New("too many guests are checking in: try again in a moment")))
		return false
	}
	defer s.seat.Leave()
	conn.SetMaxFrame(maxEarlyFrame)
	err := s.run(ctx)
	if refusal := v.explain(err); refusal != nil {
		s.conn.refuse(ctx, refusal)
	}
	return s.served || errors.Is(err, store.ErrDaySpent)
}

// explain returns what to tell the guest about the error that ended a session.
func (v *Venue) explain(err error) *session.Refusal {
	var refusal *session.Refusal
	switch {
	case err == nil, errors.Is(err, errGone), errors.Is(err, context.Canceled):
		return nil
	case errors.As(err, &refusal):
		return refusal
	case errors.Is(err, wire.ErrVersion):
		return session.Refuse(session.WrongVersion, err)
	case errors.Is(err, wire.ErrMalformed), errors.Is(err, wire.ErrOutOfOrder):
		return session.Refuse(session.Malformed, err)
	case errors.Is(err, store.ErrDaySpent):
		return session.Refuse(session.AlreadyCounted, err)
	case errors.Is(err, store.ErrTooLate):
		return session.Refuse(session.Busy, errors.New("each group closed before the submission came: try again"))
	case errors.Is(err, store.ErrFull):
		return session.Refuse(session.NotReady, err)
	case errors.Is(err, store.ErrNoCycle):
		return session.Refuse(session.NotReady, errNotEnrolled)
	}
	v.Log.Error("a check-in could not be stored", "err", err)
	return session.Refuse(session.NotReady, errors.New("the device has a fault: tell the venue's staff"))
}
