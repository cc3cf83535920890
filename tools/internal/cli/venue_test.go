package cli

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

func TestJoiningNeedsOnlyThisMonthsPass(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		g := w.Provider.Guest(nil)
		w.Skip(31 * world.Day)
		// By the guest's clock, the last month that the provider gives is this one.
		month := pass.MonthOf(time.Now()) + 1
		ahead := g.Options
		ahead.Now = func() time.Time {
			now := time.Now()
			for pass.MonthOf(now) < month {
				now = now.Add(world.Day)
			}
			return now
		}
		phone := guest.New(g.Storage, ahead)
		if status, err := phone.Status(); err != nil || status.Passes[len(status.Passes)-1] >= month {
			t.Fatalf("before: %v, %v", status.Passes, err)
		}
		w.Must(needPass(t.Context(), phone, month))
		w.Refused(phone.Renew(t.Context()), guest.ErrPassWithheld, "")
		if err := needPass(t.Context(), phone, month+1); !errors.Is(err, guest.ErrPassWithheld) || !strings.Contains(err.Error(), "spotr renew") {
			t.Errorf("with no pass for the month: %v", err)
		}
	})
}
