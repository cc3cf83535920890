package allowance

import (
	"log/slog"
	"math"
	"os"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

type clock struct{ now time.Time }

func (c *clock) Now() time.Time { return c.now }

var quiet = slog.New(slog.DiscardHandler)

// left uses an allowance up, and returns how much it held.
func left(take func() bool) (n int) {
	for n < 10 && take() {
		n++
	}
	return n
}

func TestAllowanceGrowsByOneADayUpToItsBurst(t *testing.T) {
	c := new(clock)
	s := New(t.TempDir(), c, quiet)
	for _, step := range []struct {
		wait time.Duration
		want int
	}{{0, Burst}, {Every - time.Second, 0}, {time.Second, 1}, {100 * Every, Burst}, {-100 * Every, 0}, {Every, 1}} {
		c.now = c.now.Add(step.wait)
		if cycles, waits := left(s.NewCycle), left(s.Wait); cycles != step.want || waits != step.want {
			t.Errorf("%v later: %d new cycles and %d waits, want %d", step.wait, cycles, waits, step.want)
		}
	}
}

func TestResume(t *testing.T) {
	dir, c, cycle := t.TempDir(), new(clock), card.NewCycleID()
	s := New(dir, c, quiet)
	s.Sample(cycle, 2)
	left(s.NewCycle)

	s = New(dir, c, quiet)
	s.Resume()
	if s.Sample(cycle, 3); s.Quarters(cycle) != 2 || s.Quarters(card.NewCycleID()) != 0 || s.NewCycle() {
		t.Errorf("resumed with %+v", s.state)
	}

	for _, damaged := range [][]byte{[]byte("scrambled"), wire.Encode(state{NewCycles: math.MaxInt64})} {
		must.OK(t, os.WriteFile(s.path, damaged, 0o600))
		s = New(dir, c, quiet)
		s.Resume()
		if c.now = c.now.Add(Every); !s.NewCycle() {
			t.Errorf("the file %q holds the device for more than a day", damaged)
		}
	}
}
