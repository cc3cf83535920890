package pass

import (
	"math"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/must"
)

func TestEachScopeHasItsOwnTag(t *testing.T) {
	p := enrol(issuer, 5)
	seen := map[Tag]int{}
	for i, scope := range []Scope{
		DayScope([16]byte{}, 0), DayScope([16]byte{}, 1), DayScope([16]byte{1}, 0),
		CycleScope([16]byte{}, [16]byte{}), CycleScope([16]byte{1}, [16]byte{}), CycleScope([16]byte{}, [16]byte{1}),
		SnapshotScope(nil), SnapshotScope([][32]byte{{}}), SnapshotScope([][32]byte{{}, {1}}), SnapshotScope([][32]byte{{1}, {}}),
	} {
		if j, ok := seen[p.Tag(scope)]; ok {
			t.Errorf("scopes %d and %d share a tag", j, i)
		}
		seen[p.Tag(scope)] = i
	}
	if today != DayScope([16]byte{2}, 20807) {
		t.Error("equal scopes differ")
	}
}

func TestZeroScopeHasNoTag(t *testing.T) {
	p := enrol(issuer, 5)
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	p.Tag(Scope{})
}

func TestCalendarIsUTC(t *testing.T) {
	for _, c := range []struct{ instant, day, month string }{
		{"1970-01-01T00:00:00Z", "1970-01-01", "1970-01"},
		{"2026-12-31T23:59:59Z", "2026-12-31", "2026-12"},
		{"2026-12-31T19:00:00-05:00", "2027-01-01", "2027-01"},
		{"2028-03-01T08:59:59+09:00", "2028-02-29", "2028-02"},
		{"2107-01-01T00:00:00Z", "2107-01-01", "2107-01"},
	} {
		instant := must.Get(time.Parse(time.RFC3339, c.instant))
		day, month := DayOf(instant), MonthOf(instant)
		if day.String() != c.day || month.String() != c.month || day.Month() != month {
			t.Errorf("%s: day %v in %v, month %v", c.instant, day, day.Month(), month)
		}
		if since := instant.Sub(day.Start()); since < 0 || since >= 24*time.Hour {
			t.Errorf("%s: its day starts at %v", c.instant, day.Start())
		}
	}
	if got := Day(20807).Month(); got != december {
		t.Errorf("day 20807 is in %v", got)
	}
	if DayOf(time.Time{}) != 0 || DayOf(time.Unix(1<<55, 0)) != math.MaxUint32 {
		t.Error("times out of range should clamp")
	}
}
