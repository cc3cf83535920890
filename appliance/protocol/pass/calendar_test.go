package pass_test

import (
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
)

func TestADayTurnsAtFourStandardTime(t *testing.T) {
	for name, offset := range map[string]string{
		"UTC": "Z", "America/Los_Angeles": "-08:00", "Europe/Dublin": "Z", "Australia/Sydney": "+10:00",
		"Asia/Kathmandu": "+05:45", "Pacific/Kiritimati": "+14:00", "Etc/GMT+12": "-12:00",
	} {
		dawn := must.Get(time.Parse(time.RFC3339, "2030-07-01T04:00:00"+offset))
		start := pass.DayStartIn(must.Get(time.LoadLocation(name)), dawn)
		before, after := start.DayOf(dawn.Add(-time.Second)), start.DayOf(dawn)
		if before.String() != "2030-06-30" || after.String() != "2030-07-01" || start < pass.EarliestDayStart || start > pass.LatestDayStart {
			t.Errorf("%s: the start %d turns %s into %s", name, start, before, after)
		}
	}
}
