package timekeeper

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/pass"
)

type clock struct{ now time.Time }

func (c *clock) Now() time.Time { return c.now }

var evening = time.Date(2030, time.March, 10, 22, 10, 0, 0, time.UTC)

func TestFloorIsSavedSparingly(t *testing.T) {
	dir, c := t.TempDir(), new(clock)
	k := Load(dir, c)
	for _, step := range []struct {
		why        string
		now, floor time.Duration // after evening
	}{
		{"the first time", 0, 0},
		{"within the hour", 59 * time.Minute, 0},
		{"after an hour", 100 * time.Minute, 100 * time.Minute},
		{"on a new day", 111 * time.Minute, 111 * time.Minute},
		{"set back", 110 * time.Minute, 110 * time.Minute},
	} {
		k.Trust(evening.Add(step.now))
		if err := k.Save(0); err != nil {
			t.Fatal(err)
		}
		if floor, trusted := Load(dir, c).Read(); trusted || !floor.Equal(evening.Add(step.floor)) {
			t.Errorf("%s: the floor is %v (trusted: %v), want %v", step.why, floor, trusted, evening.Add(step.floor))
		}
	}
}

func TestDamagedFloorRulesOutNoDay(t *testing.T) {
	for _, text := range []string{"", "\x00\x00", "2030-03", "1900-01-01T00:00:00Z"} {
		dir := t.TempDir()
		if err := os.WriteFile(filepath.Join(dir, "time-floor"), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		k := Load(dir, &clock{evening})
		if k.Now().Unix() != 0 || !k.Accepts(0, 0) || !k.Accepts(pass.DayOf(evening), 0) {
			t.Errorf("%q: the time is %v, and the earliest day %v", text, k.Now(), k.Earliest(0))
		}
	}
}
