package demo

import (
	"context"
	"math/rand/v2"
	"path/filepath"
	"strconv"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/hal/durable"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/internal/demo/past"
)

const historyDays = 28

// addBakery adds a second venue. In the background it plays the venue's past, and
// then leaves its appliance running. The demo goes on even if that fails.
func (r run) addBakery(ctx context.Context) (card.VenueID, error) {
	asked := schema.Default()
	if r.Privacy.Noisy() { // Without this, the ranges must allow for every guest being a regular.
		asked.Dimensions = append(asked.Dimensions, schema.Dimension{Name: "visits", Kind: schema.Visits})
	}
	id, settings, err := r.provider.AddVenue(ctx, provision.VenueSpec{Name: "Demo Bakery", K: card.MinK, Privacy: r.Privacy, Schema: asked})
	if err != nil {
		return id, err
	}
	v := past.Venue{ID: id, ProviderDir: r.providerDir(), Config: filepath.Join(r.dir, "bakery.toml"), Data: filepath.Join(r.dir, "bakery")}
	if err := durable.WriteFile(v.Config, settings.Encode()); err != nil {
		return id, err
	}
	r.running.Go(func() error {
		err := v.Play(ctx, inventHistory(time.Now().UTC())...)
		if err == nil {
			_, err = r.startAppliance(ctx, v.Config, v.Data)
		}
		if err != nil && ctx.Err() == nil {
			r.say("Demo Bakery's history stops short: %v", err)
		}
		return nil
	})
	return id, nil
}

// inventHistory makes up a bakery that is busiest at weekends, and is catching on
// with the young. Its last day leaves a group part full.
func inventHistory(today time.Time) (days []past.Day) {
	random := rand.New(rand.NewPCG(3, 4))
	groups := [7]int{time.Sunday: 2, time.Monday: 1, time.Tuesday: 1, time.Wednesday: 1, time.Thursday: 1, time.Friday: 2, time.Saturday: 3}
	for ago := historyDays; ago > 0; ago-- {
		n := groups[today.AddDate(0, 0, -ago).Weekday()] * card.MinK
		if random.IntN(historyDays) >= ago {
			n += card.MinK
		}
		if ago == 1 {
			n += 3
		}
		day := past.Day{Ago: ago}
		for range n {
			profile := schema.Profile{"age": strconv.Itoa(max(16, int(31+0.6*float64(ago)+13*random.NormFloat64())))}
			switch draw := random.IntN(100); {
			case draw < 50:
				profile["gender"] = "female"
			case draw < 90:
				profile["gender"] = "male"
			case draw < 95:
				profile["gender"] = "other"
			}
			day.Guests = append(day.Guests, profile)
		}
		days = append(days, day)
	}
	return days
}
