//go:build lab && linux

package lab

import (
	"encoding/json"
	"fmt"
	"regexp"
	"testing"

	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// offer rolls a bundle out, and restarts spotrd so that it syncs at once.
func (s *site) offer(t *testing.T, path string) {
	t.Helper()
	s.provider.staff(t, "update", "rollout", s.provider.staff(t, "update", "publish", path), "--percent", "100")
	s.run(t, "device systemctl restart spotrd")
}

// A listedBundle is a bundle as staff see it.
type listedBundle struct {
	Version  string
	Running  int
	Failures []struct{ Outcome, Reason string }
}

func (p *provider) bundle(t *testing.T, version string) listedBundle {
	t.Helper()
	var list []listedBundle
	must.OK(t, json.Unmarshal([]byte(p.staff(t, "update", "list", "--json")), &list))
	for _, b := range list {
		if b.Version == version {
			return b
		}
	}
	t.Fatalf("the provider lists no version %s in %+v", version, list)
	return listedBundle{}
}

func (p *provider) expectRunning(t *testing.T, version string) {
	t.Helper()
	eventually(t, func() error {
		if b := p.bundle(t, version); b.Running != 1 || len(b.Failures) != 0 {
			return fmt.Errorf("the provider lists %+v, want it running", b)
		}
		return nil
	})
}

// expectFailure waits for the device's report, whose reason must match a pattern.
func (p *provider) expectFailure(t *testing.T, version, outcome, reason string) {
	t.Helper()
	var b listedBundle
	eventually(t, func() error {
		if b = p.bundle(t, version); len(b.Failures) == 0 {
			return fmt.Errorf("the provider has heard of no failure of %s", version)
		}
		return nil
	})
	got := b.Failures[0]
	t.Logf("%s: %s: %s", version, got.Outcome, got.Reason)
	if got.Outcome != outcome || !regexp.MustCompile(reason).MatchString(got.Reason) {
		t.Fatalf("want %s, for a reason that matches %q", outcome, reason)
	}
}
