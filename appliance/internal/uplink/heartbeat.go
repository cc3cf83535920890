package uplink

import (
	"github.com/spotr-project/spotr/appliance/internal/health"
	"github.com/spotr-project/spotr/appliance/internal/store"
	"github.com/spotr-project/spotr/appliance/protocol/api"
)

// untold are the problems that a heartbeat leaves out. Those about reaching the
// provider are over if it arrives, and a full hotspot would time a visit.
var untold = []*health.Kind{health.FirstSync, health.Unreachable, health.CannotEnrol, health.NotEnrolled, health.CardExpired, health.HotspotFull}

// sample offers the allowance how full the open cycle is. That is only in quarters, so
// that no change in it points to one visit, and whether or not the provider answers, so
// that it cannot pick the moment.
func (u *Uplink) sample() {
	open, _ := u.Store.Filling() // Without one the sample is 0, and the sync reports any fault.
	u.Allowance.Sample(open.Ref.Cycle, 4*open.Guests/max(open.K, 1))
}

// heartbeat describes the device, whose open cycle is zero if it has none.
func (u *Uplink) heartbeat(open store.Cycle) (api.Heartbeat, error) {
	report := u.Health.Without(untold...)
	beat := api.Heartbeat{State: report.State.String(), Quarters: u.Allowance.Quarters(open.Ref.Cycle)}
	if len(report.Problems) > 0 {
		beat.Code, beat.Problem = report.Problems[0].Code, report.Problems[0].Summary
	}
	all, err := u.Store.Cycles()
	for _, c := range all {
		if c.State >= store.Frozen {
			beat.Queued++
		}
	}
	return beat, err
}
