package systemtest

import (
	"errors"
	"sync"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

func TestPaperCrowdIsCountedOnce(t *testing.T) {
	world.Run(t, func(_ *testing.T, w *world.World) {
		v := w.Provider.Venue(teahouse)
		var guests []*world.Guest
		for i := range 7 {
			guests = append(guests, w.Provider.Guest(schema.Profile{"drink": []string{"tea", "coffee"}[i%2]}))
		}
		errs := make([]error, len(guests))
		var visits sync.WaitGroup
		for i, g := range guests {
			visits.Go(func() { errs[i] = g.VisitPaper(v.Address) })
		}
		visits.Wait()
		w.Must(errors.Join(errs...))
		v.Expect(5, 2)
		order(w, v.Address, "", "", "")
		v.Expect(10, 0)
		v.ExpectCounts("drink", 4, 3, 3)
	})
}

func TestPaperQueueCannotBeHeldUp(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		ctx, v := t.Context(), w.Provider.Venue(teahouse)
		p, next := w.Provider.Pass(), w.Provider.Guest(nil)
		homemade := w.NewProvider().Pass()
		staller, start := v.Turn(p), time.Now()

		_, err := v.Arrive(p).Join(ctx, p)
		w.Refused(err, session.Busy, "in the queue already")
		_, err = v.Arrive(homemade).Join(ctx, homemade)
		w.Refused(err, session.BadProof, "")
		_, err = v.Arrive(homemade).Join(ctx, p)
		w.Refused(err, session.BadProof, "not the one shown")
		if waited := time.Since(start); waited != 0 {
			t.Errorf("they were refused only after %v in the queue", waited)
		}

		w.Must(next.VisitPaper(v.Address))
		if waited := time.Since(start); waited < 5*time.Second || waited > 6*time.Second {
			t.Errorf("the next guest waited %v, want one lease of 5 s", waited)
		}
		_, err = session.ReceiveFrame(ctx, staller)
		w.Refused(err, session.TimedOut, "")
		v.Expect(0, 1)

		w.Must(v.Turn(p).Vote(ctx, p, 1))
		v.Expect(0, 2)
	})
}
