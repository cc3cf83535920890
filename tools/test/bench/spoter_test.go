package main

import (
	"errors"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/spoter"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/internal/demo/rogue"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

// The trials' links and a real daemon, on a fake clock: computing takes no time, and
// each link's delays follow from its seed.
func TestPassRateOnTheFakeClock(t *testing.T) {
	for name, c := range map[string]struct {
		added               time.Duration
		guests, least, most int
	}{
		"honest":  {0, 1000, 999, 1000},
		"relayed": {spoter.DefaultLimit, 30, 0, 0},
	} {
		t.Run(name, func(t *testing.T) {
			world.Run(t, func(t *testing.T, w *world.World) {
				v, p := w.Provider.Venue(provision.VenueSpec{Terms: card.TermsVersion2}), w.Provider.Pass()
				passed := 0
				for seed := range c.guests {
					address := v.Delayed(newWiFi(seed, defaultSpell).delay(c.added))
					s, err := rogue.Connect(t.Context(), address, w.Net.Dialer("phone.test"))
					w.Must(err)
					err = s.Arrive(t.Context(), w.Provider.Anchor(), p, w.Today())
					if s.Close(); !errors.Is(err, session.TooSlow) {
						w.Must(err)
						passed++
					}
				}
				t.Logf("%d of %d passed", passed, c.guests)
				if passed < c.least || passed > c.most {
					t.Errorf("want %d to %d", c.least, c.most)
				}
			})
		})
	}
}
