//go:build browser

package browsertest

import (
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// anotherTab shares the phone's storage, and has a worker of its own.
func (p phone) anotherTab() phone {
	p.t.Helper()
	ctx, closeTab := chromedp.NewContext(p.ctx)
	p.t.Cleanup(closeTab)
	must.OK(p.t, chromedp.Do(ctx))
	return phone{&browser{p.t, ctx}}
}

// Two tabs are asked for a ballot at one moment, with one draw left between them. The disk
// is held up meanwhile, so that nothing but the app's own care keeps them apart.
func TestTwoTabsCannotSpendOneDraw(t *testing.T) {
	s := newStreet(t)
	var waiting atomic.Int32
	gate := make(chan struct{})
	ask := sync.OnceFunc(func() { close(gate) })
	defer ask()
	wait := func(v *stall) {
		v.beforeAsk = func() {
			waiting.Add(1)
			<-gate
		}
	}
	stalls := []*stall{s.stall(deniable.Standard, agesAround(30), wait), s.stall(deniable.Standard, agesAround(40), wait)}
	tabs := []phone{s.phone, s.anotherTab()}
	ballots := func() int32 { return stalls[0].ballots.Load() + stalls[1].ballots.Load() }
	for i, tab := range tabs {
		tab.arrive(stalls[i])
		tab.expectAnswers([]string{"30 and over", "under 40"}[i])
	}
	for _, tab := range tabs {
		eval[bool](tab.browser, `document.querySelector("form").requestSubmit(), true`)
	}
	await(t, func() bool { return waiting.Load() == 2 }, func() string { return "the tabs did not both reach their venues" })

	// While a transaction keeps reading, others can read, and none can write.
	eval[bool](s.browser, `new Promise((held) => {
		indexedDB.open("spotr").onsuccess = ({ target: { result: db } }) => {
			const store = db.transaction("guest").objectStore("guest");
			const read = () => { held(true); if (!window.released) store.get("none").onsuccess = read; };
			store.get("none").onsuccess = read;
		};
	})`)
	ask()
	await(t, func() bool {
		return ballots() > 0 || eval[int](s.browser, `navigator.locks.query().then(({ held, pending }) => held.length + pending.length)`) == 2
	}, func() string { return "the tabs did not both come to charge the draw" })
	time.Sleep(2 * time.Second) // A tab that did not wait for the disk would send its ballot by now.
	if n := ballots(); n > 0 {
		t.Fatalf("%d ballots were sent while nothing could be saved", n)
	}
	eval[bool](s.browser, `window.released = true`)

	ends := []string{tabs[0].outcome(), tabs[1].outcome()}
	loser := tabs[max(0, slices.Index(ends, "terms-changed"))]
	slices.Sort(ends)
	if draws := len(s.saved().Draws["age"]); !slices.Equal(ends, []string{"receipt", "terms-changed"}) || ballots() != 1 || draws != 1 {
		t.Fatalf("the tabs ended on %q, with %d ballots sent and %d draws charged", ends, ballots(), draws)
	}
	eval[bool](loser.browser, `document.querySelector("#retry").click(), true`)
	loser.expectAnswers("withheld")
}
