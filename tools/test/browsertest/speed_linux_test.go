//go:build browser

package browsertest

import (
	"fmt"
	"os/exec"
	"slices"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

const (
	slowdown = 4
	// reading is how long the guest looks at the questions.
	reading = 3 * time.Second
)

// slowly stops and starts a process group, so that it runs for one part in slowdown,
// until the returned function is called. Chromium's own throttle holds back a page's
// thread alone, and neither the worker that runs the module nor the compiler's threads.
func slowly(group int) (stop func()) {
	quit, done := make(chan struct{}), make(chan struct{})
	pause := func(d time.Duration) {
		for end := time.Now().Add(d); d > 0; d = time.Until(end) {
			left := syscall.NsecToTimespec(int64(d))
			_ = syscall.Nanosleep(&left, nil) // Go's timers are too coarse. If it is interrupted, it is repeated.
		}
	}
	go func() {
		defer close(done)
		for {
			began := time.Now()
			select {
			case <-quit:
				return
			default:
				pause(3 * time.Millisecond)
			}
			ran := time.Since(began)
			_ = syscall.Kill(-group, syscall.SIGSTOP) // If the browser has gone, its next step says so.
			pause((slowdown - 1) * ran)
			_ = syscall.Kill(-group, syscall.SIGCONT)
		}
	}()
	return sync.OnceFunc(func() { close(quit); <-done })
}

// BenchmarkSlowPhone times a slowed browser at a venue with terms of version 2: from the
// link to the questions, and from the tap to the receipt. Each is a new guest's first
// check-in, in an app that is loaded afresh from its cache. It also reports how much
// slower a script really ran.
func BenchmarkSlowPhone(b *testing.B) {
	f := newFleet(b, "--privacy", "standard")
	var browser *exec.Cmd
	p := f.newPhone(chromedp.ModifyCmdFunc(func(cmd *exec.Cmd) {
		browser, cmd.SysProcAttr = cmd, &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	}))
	figures := map[string][]float64{}
	note := func(unit string, value float64) { figures[unit] = append(figures[unit], value) }
	for b.Loop() {
		p.join(f.staff("guest", "invite", fmt.Sprint("guest-", len(figures["tap-ms"]))), "34", "female")
		run(p.browser, chromedp.Navigate("about:blank"))
		stop := slowly(browser.Process.Pid)
		b.Cleanup(stop)
		run(p.browser, chromedp.Navigate(f.link))
		note("open-ms", p.timeTo("consent", "0"))
		for unit, value := range eval[map[string]float64](p.browser, openingSteps) {
			note(unit, value)
		}
		time.Sleep(reading)
		note("tap-ms", p.timeTo("receipt", `(document.querySelector("button[type=submit]").click(), began)`))
		slow := p.timeLoop()
		stop()
		note("slowdown", slow/p.timeLoop())
		p.launch("https://" + f.provider + "/app/#erase")
		p.reach("erase")
		p.submit()
		p.reach("welcome")
	}
	b.ReportMetric(0, "ns/op")
	for unit, runs := range figures {
		slices.Sort(runs)
		b.ReportMetric(runs[len(runs)/2], unit)
	}
}

// openingSteps divides the time before the questions. The first call to the library
// ends when the module has been fetched, compiled and started.
const openingSteps = `(() => {
	const [first] = performance.getEntriesByName("readLink"), [look] = performance.getEntriesByName("look");
	return {
		"page-ms": first.startTime, "module-ms": first.duration,
		"state-ms": look.startTime - first.startTime - first.duration, "look-ms": look.duration,
	};
})()`

// timeTo returns the milliseconds from the time that a script gives, to a screen.
func (p phone) timeTo(screen, from string) float64 {
	p.t.Helper()
	return eval[float64](p.browser, fmt.Sprintf(`new Promise((done, failed) => {
		const main = document.querySelector("main"), began = performance.now(), from = %s;
		const check = () => {
			if (main.dataset.screen === %q) done(performance.now() - from);
			else if (main.querySelector("details > .sentence")) failed(new Error(main.textContent));
		};
		new MutationObserver(check).observe(main, { attributes: true });
		check();
	})`, from, screen))
}

// timeLoop returns the milliseconds that a fixed sum takes. The module would not do as a
// yardstick: the browser goes on optimising it, so the same call is not the same work.
func (p phone) timeLoop() float64 {
	p.t.Helper()
	return eval[float64](p.browser, `(() => {
		self.loop ??= (rounds) => { let x = 1; for (let i = 0; i < rounds; i++) x = Math.imul(x, 69069) + i | 0; return x; };
		for (let i = 0; i < 20; i++) self.sum = loop(1e6);
		const began = performance.now();
		self.sum = loop(1e8);
		return performance.now() - began;
	})()`)
}
