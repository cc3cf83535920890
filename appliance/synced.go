package appliance

import (
	"context"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/config"
	"github.com/spotr-project/spotr/appliance/internal/health"
	"github.com/spotr-project/spotr/appliance/internal/identity"
	"github.com/spotr-project/spotr/appliance/internal/uplink"
	"github.com/spotr-project/spotr/appliance/protocol/api"
)

// clockSlack is how wrong the system's clock may be before it is set. It is set for
// the logs: no check-in and no request to the provider depends on its date.
const clockSlack = 5 * time.Second

var errStarting = errors.New("starting")

// A syncWatcher does what follows from each round with the provider.
type syncWatcher struct {
	*daemon
	up      *uplink.Uplink
	address net.Addr

	token       string // until it is wiped
	outcome     string // as last logged
	advertising bool
}

func (w *syncWatcher) synced(ctx context.Context, err error) {
	w.log(err)
	device := w.up.Device.Current()
	open, noCard := w.up.Cycles.Current()
	var problem *health.Kind
	if err != nil {
		problem = w.classify(err, device, noCard == nil)
	}
	w.health.SetOne(problem, err, health.FirstSync, health.Unreachable, health.CannotEnrol, health.NotEnrolled, health.SyncFailing)
	now, trusted := w.up.Time.Read()
	if trusted && w.Board != nil && time.Now().Round(0).Sub(now).Abs() > clockSlack {
		if err := w.Board.SetClock(now); err != nil {
			w.Log.Warn("cannot set the system's clock", "err", err)
		}
	}
	if noCard == nil {
		_, expired := open.Card.IssuerOn(max(open.Card.Terms.DayStart.DayOf(now), open.Card.From))
		w.health.Set(health.CardExpired, expired)
	}

	if device == nil {
		return
	}
	if w.token != "" && device.Spent(*w.up.Token) {
		if err := config.WipeToken(w.Config, w.token); err != nil {
			w.Log.Warn("the token stays in the settings, though it is of no more use", "err", err)
		}
		w.token = ""
	}
	if w.Advertise && !w.advertising {
		w.advertising = true
		w.running.Go(func() { w.advertise(ctx, device.Venue, w.address) })
	}
}

// classify says what a failed round means for the venue.
func (w *syncWatcher) classify(err error, device *identity.Enrolment, hasCard bool) *health.Kind {
	switch {
	case device != nil && device.Revoked, errors.Is(err, api.Unknown):
		return health.NotEnrolled
	case device == nil && (w.up.Token == nil || errors.Is(err, api.BadToken)):
		return health.NotEnrolled
	case device == nil, !hasCard:
		return health.CannotEnrol
	case errors.Is(err, uplink.ErrUnreachable):
		return health.Unreachable
	}
	return health.SyncFailing
}

// log mentions an outcome only when it differs from the last.
func (w *syncWatcher) log(err error) {
	outcome := fmt.Sprint(err)
	switch {
	case outcome == w.outcome:
	case err == nil:
		w.Log.Info("in step with the provider")
	default:
		w.Log.Warn("cannot sync with the provider, and will try again", "err", err)
	}
	w.outcome = outcome
}
