package uplink

import (
	"github.com/spotr-project/spotr/appliance/internal/health"
	"github.com/spotr-project/spotr/appliance/internal/store"
	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
)

// untold are the problems that a heartbeat leaves out. Those about reaching the
// provider are over if it arrives, and a full hotspot would time a visit.
var untold = []*health.Kind{health.FirstSync, health.Unreachable, health.CannotEnrol, health.NotEnrolled, health.CardExpired, health.HotspotFull}

// progress is how full a cycle was at the day's first heartbeat. It is sampled no
// more often, and only in quarters, so that no change in it points to one visit.
type progress struct {
	day      pass.Day
	cycle    card.CycleID
	quarters int
}

// heartbeat describes the device, whose open cycle is zero if it has none.
func (u *Uplink) heartbeat(open store.Cycle) (api.Heartbeat, error) {
	if today := pass.DayOf(u.Time.Now()); u.progress.day != today {
		u.progress = progress{day: today, cycle: open.Ref.Cycle, quarters: 4 * open.Guests / max(open.K, 1)}
	}
	report := u.Health.Without(untold...)
	beat := api.Heartbeat{State: report.State.String()}
	if len(report.Problems) > 0 {
		beat.Code, beat.Problem = report.Problems[0].Code, report.Problems[0].Summary
	}
	if u.progress.cycle == open.Ref.Cycle {
		beat.Quarters = u.progress.quarters
	}
	all, err := u.Store.Cycles()
	for _, c := range all {
		if c.State >= store.Frozen {
			beat.Queued++
		}
	}
	return beat, err
}
