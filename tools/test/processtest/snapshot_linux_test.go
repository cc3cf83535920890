package processtest

import (
	"testing"

	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/test/rig/isolate"
	"github.com/spotr-project/spotr/tools/test/rig/must"
	"github.com/spotr-project/spotr/tools/test/rig/process"
)

func TestSnapshotWithNoAddress(t *testing.T) {
	if !isolate.Enter(t, binVariable+"="+bin) {
		return
	}
	g := newGathering(t, 5)
	laptop := isolate.NewHost(t)
	laptop.Connect("wlan0", "10.74.20.1/24", "10.74.20.9/24")
	g.start(g.homes[0], "", "join", "--yes")(1, `^$`, `found none on this network\n.*--at`)

	// The collector is enrolled, and takes part with a join of its own.
	collected := g.start(g.homes[0], "", "collect", "--schema", g.schema, "--min", "5", "--place", "10,10", "--wait", "0s")
	must.OK(t, process.Eventually(g.ctx, func() error { // A join looks for only 5 s.
		_, err := guest.FindCollectors(g.ctx)
		return err
	}))
	own := g.start(g.homes[0], "", "join", "--yes")
	var others []func(int, string, string)
	laptop.Do(func() {
		for _, home := range g.homes[1:] {
			others = append(others, g.start(home, "", "join", "--yes"))
		}
	})
	for _, expect := range others {
		expect(0, `^5 guests counted`, `Someone at 10.74.20.1:`)
	}
	own(0, `^5 guests counted`, ``)
	collected(0, `^5 guests counted`, `^Listening`)
}
