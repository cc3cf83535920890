//go:build browser

package browsertest

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

// A phone is a browser of that size, with the guest app's own steps.
type phone struct{ *browser }

func newPhone(t testing.TB, options ...chromedp.ExecAllocatorOption) phone {
	t.Helper()
	p := phone{newBrowser(t, options...)}
	p.resize()
	return p
}

func (p phone) resize() { run(p.browser, chromedp.EmulateViewport(360, 740, chromedp.EmulateMobile)) }

// launch loads a link afresh, as a tap in another app does.
func (p phone) launch(link string) {
	p.t.Helper()
	run(p.browser, chromedp.Navigate("about:blank"))
	run(p.browser, chromedp.Navigate(link))
}

func (p phone) screen() string {
	p.t.Helper()
	return eval[string](p.browser, `document.querySelector("main")?.dataset.screen ?? ""`)
}

// reach waits for one of these screens, and returns which.
func (p phone) reach(screens ...string) (screen string) {
	p.t.Helper()
	await(p.t, func() bool { screen = p.screen(); return slices.Contains(screens, screen) },
		func() string { return fmt.Sprintf("wanted %q, and still on %s: %s", screens, screen, p.text("main")) })
	return screen
}

// see waits for a screen, and has a look at it.
func (p phone) see(screen string) {
	p.t.Helper()
	p.reach(screen)
	p.look("app-" + screen)
	p.resize()
}

func (p phone) waitFor(selector string) {
	p.t.Helper()
	await(p.t, func() bool { return strings.Join(p.texts(selector), "") != "" }, func() string { return "no " + selector + " in: " + p.text("main") })
}

func (p phone) tap(selector string) {
	p.t.Helper()
	p.need(selector)
	run(p.browser, chromedp.Click(chromedp.CSS(selector)))
}

func (p phone) submit() { p.t.Helper(); p.tap("button[type=submit]") }

// answer taps a bucket, and waits until the summary has it.
func (p phone) answer(entry, bucket string) {
	p.t.Helper()
	p.tap(fmt.Sprintf("label:has([data-entry=%s][value=%q])", entry, bucket))
	await(p.t, func() bool { return slices.Contains(p.texts(".answer"), bucket) }, func() string { return "the summary has " + p.text(".answer") })
}

// call returns what a method of the app's library gives for an argument in JSON.
func call[T any](p phone, method, argument string) T {
	p.t.Helper()
	return eval[T](p.browser, fmt.Sprintf(`import("./library.js").then(({ call }) => call(%q, %s))`, method, argument))
}

// enrol takes the invite that is shown, and returns the recovery code. The app goes on by
// itself, to the link's venue or else home.
func (p phone) enrol() string {
	p.t.Helper()
	p.reach("invite")
	p.submit()
	await(p.t, func() bool { screen := p.screen(); return screen != "invite" && screen != "working" }, func() string { return "no pass: " + p.text("main") })
	return call[string](p, "recoveryCode", "null")
}

// join enrols with an age and a gender, and waits at home until the app is kept offline.
func (p phone) join(invite, age, gender string) (code string) {
	p.t.Helper()
	p.launch(invite)
	code = p.enrol()
	call[struct{}](p, "setProfile", fmt.Sprintf(`{ age: %q, gender: %q }`, age, gender))
	eval[bool](p.browser, `import("./notes.js").then(({ note }) => import("./dom.js").then(({ go }) => (note("code-unsaved", null), go(""), true)))`)
	p.reach("home")
	p.waitFor("#offline")
	return code
}

// agree taps "Check in", and accepts the warnings if there are any.
func (p phone) agree() {
	p.t.Helper()
	p.submit()
	await(p.t, func() bool { return p.screen() != "consent" }, func() string { return "still asked: " + p.text("main") })
	if p.screen() == "warning" {
		p.tap("#accept")
	}
}

// checkIn agrees, and tries again as a person would if this machine was too busy for
// the timed rounds. It returns the screen that it ends on.
func (p phone) checkIn() string {
	p.t.Helper()
	p.agree()
	for range 3 {
		if screen := p.outcome(); screen != "too-slow" {
			return screen
		}
		p.tap("#retry")
	}
	return p.outcome()
}

func (p phone) outcome() string {
	p.t.Helper()
	return p.reach("receipt", "too-slow", "already-counted", "no-venue", "terms-changed", "other")
}

func (p phone) expectReceipt() {
	p.t.Helper()
	if screen := p.checkIn(); screen != "receipt" {
		p.t.Fatalf("%s: %s", screen, p.text("main"))
	}
}

// stored returns the app's saved state, after a script has changed it. It holds the
// app's lock, or it could write over what the app saves meanwhile.
func (p phone) stored(change string) string {
	p.t.Helper()
	return eval[string](p.browser, `navigator.locks.request("spotr", async () => {
		const done = (request) => new Promise((resolve) => { request.onsuccess = () => resolve(request.result); });
		if ((await indexedDB.databases()).length === 0) return "";
		const db = await done(indexedDB.open("spotr")), store = () => db.transaction("guest", "readwrite").objectStore("guest");
		const blob = await done(store().get("state"));
		let text = new TextDecoder().decode(blob);
		if (blob) {
			const state = JSON.parse(text);
			`+change+`;
			const saving = store().put(new TextEncoder().encode(text = JSON.stringify(state)), "state");
			await new Promise((resolve) => { saving.transaction.oncomplete = resolve; });
		}
		db.close();
		return text;
	})`)
}
