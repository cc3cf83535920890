package provision_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
	"github.com/spotr-project/spotr/provision/internal/must"
)

// batchOn is a batch as honest guests cast it on one day.
func (d *device) batchOn(day pass.Day, passes []*pass.Pass) api.OpenRequest {
	request := d.batch(card.NewCycleID(), nil)
	for _, p := range passes {
		stamp := submission.StampOf(p.Tag(pass.DayScope(d.venue, day)))
		request.Batch = append(request.Batch, must.Get(submission.InCycle(d.card.Terms, request.Ref.Cycle).Make(p, stamp, []int{0})))
	}
	slices.SortFunc(request.Batch, func(a, b submission.Submission) int { return bytes.Compare(a.Showing.Tag[:], b.Showing.Tag[:]) })
	return request
}

func TestAVenueCannotSubtractTheSameGuestsFromAnotherCycle(t *testing.T) {
	w := newWorld(t)
	d := w.newDevice()
	passes, _ := w.passes(10)
	today := pass.DayOf(epoch)
	must.Get(d.open(d.batchOn(today, passes[:5])))
	refused(t, "the same five and a target", errOf(d.open(d.batchOn(today, passes[:6]))), api.Conflict)
	refused(t, "one of the five", errOf(d.open(d.batchOn(today, passes[4:9]))), api.Conflict)
	must.Get(d.open(d.batchOn(today, passes[5:])))   // The refusals spent no stamp.
	must.Get(d.open(d.batchOn(today+1, passes[:5]))) // Regulars may come back.
}

func TestPassesOlderThanTheirStampsOpenNothing(t *testing.T) {
	w := newWorld(t)
	d := w.newDevice()
	passes, _ := w.passes(5)
	batch := d.batchOn(pass.DayOf(epoch), passes)
	w.advance(26 * 31 * day)
	d.use(must.Get(api.Renew.Call(t.Context(), d.link, api.Empty{})).Certificate)
	refused(t, "a batch of 26 months ago", errOf(d.open(batch)), api.Conflict)
}
