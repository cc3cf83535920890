package store

import (
	"errors"
	"testing"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/punch"
)

func TestPunchesAreOneADayAndExpireAsDayTags(t *testing.T) {
	s, id := fresh(t)
	expect := func(day pass.Day, p byte, want error) {
		t.Helper()
		if err := s.AddPunch(day, pass.Tag{1}, punch.Punch{p}); !errors.Is(err, want) {
			t.Fatalf("got %v, want %v", err, want)
		}
	}
	expect(today, 1, nil)
	expect(today, 1, ErrSamePunch)
	expect(today, 2, ErrPunched)
	must.OK(t, add(s, id, today, 1))
	must.OK(t, s.db.View(check)) // which knows nothing of punches, as in the first release

	expect(today+2, 2, nil)
	must.OK(t, s.ForgetDays(today+1))
	expect(today, 2, nil)
	s.maxUsed = 0
	expect(today+2, 2, ErrSamePunch)
	expect(today+3, 2, ErrFull)
}
