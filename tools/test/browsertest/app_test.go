//go:build browser

package browsertest

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"github.com/chromedp/cdproto/serviceworker"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

func TestPhonesCheckInWithTheProviderGone(t *testing.T) {
	f := newFleet(t, "--k", "5")
	var phones []phone
	for i, profile := range [][2]string{{"19", "female"}, {"34", "male"}, {"34", "female"}, {"70", "other"}, {"", ""}} {
		p := f.newPhone()
		p.join(f.staff("guest", "invite", fmt.Sprint("guest-", i)), profile[0], profile[1])
		phones = append(phones, p)
	}
	first, shy, late := phones[0], phones[3], phones[4]
	faults := run(first.browser, func(ctx context.Context, _ *chromedp.Target) (page.GetInstallabilityErrorsResult, error) {
		return chromedp.Call(ctx, page.GetInstallabilityErrors, cdp.Empty{})
	})
	for _, fault := range faults.InstallabilityErrors {
		t.Errorf("the app cannot be installed: %+v", *fault)
	}
	f.stopProvider()

	first.launch(f.relayed(20 * time.Millisecond))
	first.reach("consent")
	if screen := first.checkIn(); screen != "too-slow" {
		t.Fatalf("four tries through 20 ms of delay ended on %s", screen)
	}
	first.see("too-slow")

	for _, p := range phones {
		p.launch(f.link)
		p.reach("consent")
		p.expect("h1", "Corner <b>Café</b>")
		p.expect("main", "5 or more guests")
		switch p {
		case shy:
			p.tap("[data-share=gender]")
			p.expectAnswers("65 and over", "withheld")
			p.see("consent")
		case late:
			p.expectRows(".answer", "no answer", "no answer")
			p.look("app-consent-unanswered")
			p.answer("age", "50 to 64")
		}
		p.expectReceipt()
	}
	shy.expectRows("#sent td", "65 and over", "65 and over", "no answer", "no answer")
	shy.see("receipt")

	f.serve()
	var totals schema.Histogram
	await(t, func() bool {
		must.OK(t, json.Unmarshal([]byte(output(t, program(t, "spotr"), "stats", "--json", "--at", f.daemon)), &totals))
		return totals.Guests > 0
	}, func() string { return fmt.Sprintf("the group was never opened: %+v", totals) })
	first.launch(f.link)
	first.reach("already-counted")
	first.tap("#show-charts")
	first.waitFor("#charts td")
	first.see("already-counted")
	first.expectRows("#charts td:last-child", "1", "2", "0", "1", "1", "0" /* gender: */, "2", "1", "0", "2")
}

func TestWhatLeavesThePhone(t *testing.T) {
	const age, gender, home = "47.1125", "zebrakeeper", "48.858, 2.294"
	questions := writeFile(t, "schema.toml", []byte("[[dimension]]\nname = 'age'\nedges = [25]\n[[dimension]]\nname = 'gender'\nvalues = ['female', 'zebrakeeper']\n"))
	f := newFleet(t, "--schema", questions)
	log, options := newNetLog(t)
	p := f.newPhone(append(options, chromedp.Flag("enable-features", "ServiceWorkerAutoPreload"))...)
	code := p.join(f.staff("guest", "invite", "guest"), age, "")
	call[struct{}](p, "setProfile", fmt.Sprintf(`{ home: %q }`, home))
	// With next month's pass gone, the app has a reason to call the provider.
	p.stored(`state.passes.pop()`)

	// At a venue the service worker is seldom running already.
	p.launch("about:blank")
	for _, command := range []cdp.Command[cdp.Empty, cdp.Empty]{serviceworker.Enable, serviceworker.StopAllWorkers} {
		run(p.browser, func(ctx context.Context, _ *chromedp.Target) (cdp.Empty, error) {
			return chromedp.Call(ctx, command, cdp.Empty{})
		})
	}

	p.beforeEachPage(`Object.defineProperty(navigator, "connection", { get: () => ({ type: location.hash ? "wifi" : "cellular" }) })`)
	arrival := time.Now()
	p.launch("http://" + f.host + portOf(f.daemon)) // The portal page.
	p.tap("a[href*='#at=']")
	await(t, func() bool { return p.path() == "/app/" }, p.path)
	p.reach("consent")
	p.answer("gender", gender)
	p.expectReceipt()
	p.expect("#sent", "25 and over", gender)
	p.waitFor("#charts p")
	p.tap("a.button[href='#']")
	p.reach("home")
	p.need("#renew")
	time.Sleep(12 * time.Second) // Elsewhere, the app would have renewed by now, and the browser has looked for updates.

	seen := log.read(p.browser)
	venue := f.host + portOf(f.daemon)
	toProvider, toVenue := seen.sent[f.provider], seen.sent[venue]
	hello := wire.Pack(session.Hello{})[:7]
	if !bytes.Contains(toProvider, []byte("POST /v1/guest/passes")) || !bytes.Contains(toVenue, hello) || len(seen.sent) != 2 || len(seen.since(arrival, venue)) == 0 {
		t.Fatalf("the log is not of this check-in: %d hosts, and %v", len(seen.sent), seen.attempts)
	}
	for _, secret := range []string{age, gender, "48.858", "25 and over", code} {
		if bytes.Contains(slices.Concat(toProvider, toVenue), []byte(secret)) {
			t.Errorf("%q left the phone", secret)
		}
	}
	label, _, _ := strings.Cut(f.host, ".")
	for _, name := range []string{label, f.venueID, "Corner", portOf(f.daemon)} {
		if bytes.Contains(toProvider, []byte(name)) {
			t.Errorf("a request to the provider has %q", name)
		}
	}
	if calls := seen.since(arrival, f.provider); len(calls) > 0 {
		t.Errorf("during the check-in the browser tried %q", calls)
	}
}

func TestLocalNetworkDeniedAndThenAllowed(t *testing.T) {
	f := newFleet(t)
	p := f.newPhone()
	p.join(f.staff("guest", "invite", "guest"), "34", "female")
	f.permit(p, "prompt") // Headless Chromium closes the question unanswered.
	p.launch(f.link)
	p.see("join")
	p.expect("#permission", "local network")
	if strings.Contains(p.text("h1"), "Wi-Fi") {
		t.Error("the Wi-Fi is blamed")
	}
	f.permit(p, "denied")
	p.see("no-permission")
	f.permit(p, "granted") // The app goes on by itself.
	p.reach("consent")

	// The appliance's certificate is for its own name alone.
	p.launch(strings.Replace(f.link, f.host, "localhost", 1) + "&wifi=%D9%85%D9%82%D9%87%D9%89%20%26%201")
	p.see("join")
	p.expect("#wifi bdi", "مقهى & 1")
}

func TestTheDemoLinkNeedsNoSetUp(t *testing.T) {
	guests := writeFile(t, "guests.csv", []byte("age,gender\n"+strings.Repeat("70,male\n", 5)))
	for _, suite := range []string{"sealed", "paper"} {
		link, stop := start(t, `http://\S+/app/#invite-\S+`, "spotr", "demo", "--keep", "--k", "5", "--guests", guests, "--suite", suite)
		p := newPhone(t)
		p.launch(link)
		p.enrol()
		p.reach("consent")
		if suite == "paper" {
			p.submit()
			p.reach("warning")
			p.expect("main", "older method")
			p.tap("#back")
		}
		p.expectReceipt()
		p.waitFor("#charts td")
		p.expect("#charts", "5 guests so far")
		stop()
	}
}
