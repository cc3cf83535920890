package systemtest

import (
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

func wrongDay(t *testing.T, w *world.World, v *world.Venue, p *pass.Pass, day pass.Day) {
	t.Helper()
	_, err := v.CheckIn(p, day)
	w.Refused(err, session.WrongDay, "it is not "+day.String()+" here")
}

func TestWrongDayWithTrustedTime(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, p, today := w.Provider.Venue(cafe), w.Provider.Pass(), w.Today()
		wrongDay(t, w, v, p, today-1)
		wrongDay(t, w, v, p, today+1)

		w.Skip(12*time.Hour - 6*time.Minute)
		wrongDay(t, w, v, p, today+1)
		v.Expect(0, 0)
		w.Wait(2 * time.Minute)
		_, err := v.CheckIn(p, today+1)
		w.Must(err)

		w.Wait(8 * time.Minute)
		_, err = v.CheckIn(w.Provider.Pass(), today)
		w.Must(err)
		w.Wait(2 * time.Minute)
		wrongDay(t, w, v, w.Provider.Pass(), today)
		v.Expect(0, 2)
	})
}

// A device that boots offline knows only how late it is at least.
func TestWrongDayWithoutTrustedTime(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, today := w.Provider.Venue(cafe), w.Today()
		p, other := w.Provider.Pass(), w.Provider.Pass()
		_, april := w.Provider.Passes()
		w.Provider.Stop()
		v.Restart()

		wrongDay(t, w, v, p, today-1)
		_, err := v.CheckIn(p, today+60)
		w.Refused(err, session.WrongDay, "card is not valid")
		v.Expect(0, 0)

		// A later day may be true. It moves no clock, now or after a restart.
		_, err = v.CheckIn(april, today+30)
		w.Must(err)
		counted(t, w, v, p)
		w.Wait(world.Heartbeat)
		v.Restart()
		counted(t, w, v, other)
		v.Expect(0, 3)
	})
}

func TestSystemDateDoesNotMatter(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.NewVenue(cafe)
		for _, skew := range []time.Duration{-60 * 365 * world.Day, 40 * 365 * world.Day} {
			v.Clock.Skew(skew)
			v.Restart()
			p := w.Provider.Pass()
			wrongDay(t, w, v, p, w.Today()+1)
			counted(t, w, v, p)
			v.Stop()
		}
	})
}

// The provider's clock was once a year fast. That leaves the device with a floor,
// a certificate and a card that are all in the future.
func TestDeviceReturnsFromTheFuture(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		p, other := w.Provider.Pass(), w.Provider.Pass()
		w.Provider.Clock.Skew(365 * world.Day)
		v := w.Provider.Venue(cafe)
		wrongDay(t, w, v, p, w.Today())

		w.Provider.Clock.Skew(0)
		v.Restart()
		counted(t, w, v, p)
		w.Provider.Stop()
		v.Restart()
		counted(t, w, v, other)
	})
}

// Each replica makes its own certificate, and these two are as far apart as any get.
func TestNewDeviceLearnsTheTimeFromReplicasInTurn(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		w.Provider.Pass() // The first caller has the certificate made.
		w.Wait(15*world.Day - time.Minute)
		older, newer := w.Provider.Address, w.Provider.Replica()
		for _, order := range [][]string{{older, newer}, {newer, older}} {
			v := w.Provider.NewVenue(cafe)
			v.Replicas = order
			v.Start()
			v.ExpectLog("enrolled")
			counted(t, w, v, w.Provider.Pass())
		}
	})
}

func TestExpiredCertificateAndCardRenew(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		v.Admit(1)
		renewals := world.Intercept(w.Provider, api.Renew, nil)
		w.Skip(400 * world.Day)
		v.Admit(4)
		v.Expect(5, 0)
		v.ExpectReported(1, 0)
		v.Restart()
		if n := len(renewals.Requests()); n != 1 {
			t.Errorf("%d renewals, want 1", n)
		}
	})
}

func TestFalseTimeIsIgnored(t *testing.T) {
	nextWeek := world.Epoch.Add(7 * world.Day).UnixMilli()
	for why, forge := range map[string]func(world.ProviderKeys, api.TimeRequest) wire.Signed[api.Timestamp]{
		"signed for another request": func(keys world.ProviderKeys, _ api.TimeRequest) wire.Signed[api.Timestamp] {
			return wire.Sign(keys.Signing, api.Timestamp{UnixMilli: nextWeek})
		},
		"bad signature": func(_ world.ProviderKeys, r api.TimeRequest) wire.Signed[api.Timestamp] {
			return wire.Signed[api.Timestamp]{Body: wire.Encode(api.Timestamp{Nonce: r.Nonce, UnixMilli: nextWeek})}
		},
	} {
		t.Run(why, func(t *testing.T) {
			world.Run(t, func(t *testing.T, w *world.World) {
				v, keys := w.Provider.Venue(cafe), w.Provider.Keys()
				world.Intercept(w.Provider, api.Time, func(r api.TimeRequest, stamp *wire.Signed[api.Timestamp]) error {
					*stamp = forge(keys, r)
					return nil
				})
				v.Restart()
				v.ExpectLog(why)
				counted(t, w, v, w.Provider.Pass())
			})
		})
	}
}
