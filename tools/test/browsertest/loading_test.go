//go:build browser

package browsertest

import (
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// weighing serves a page, and adds its headers and body to a count of bytes.
func weighing(total *atomic.Int64, w http.ResponseWriter, r *http.Request, pages http.Handler) {
	answer := httptest.NewRecorder()
	pages.ServeHTTP(answer, r)
	var head strings.Builder
	_ = answer.Header().Write(&head)
	total.Add(int64(head.Len() + answer.Body.Len()))
	for name, values := range answer.Header() {
		w.Header()[name] = values
	}
	w.WriteHeader(answer.Code)
	_, _ = answer.Body.WriteTo(w)
}

func TestTheFirstScreenDoesNotWaitForTheModule(t *testing.T) {
	s, p := newSite(t), newPhone(t)
	var total, whole atomic.Int64
	gate := make(chan struct{})
	release := sync.OnceFunc(func() { close(gate) })
	defer release()
	s.through(t, func(w http.ResponseWriter, r *http.Request, pages http.Handler) {
		if !strings.HasSuffix(r.URL.Path, ".wasm") {
			weighing(&total, w, r, pages)
			return
		}
		select {
		case <-gate:
			if r.URL.Path != "/app/guest.wasm" {
				t.Errorf("%s was fetched for no reason", r.URL.Path)
			}
			weighing(&whole, w, r, pages)
		case <-r.Context().Done():
		}
	})
	p.launch(s.url + "/app/#at=venue.example")
	p.reach("welcome")
	p.expect("#closed", "for an invite")
	if total.Load() > 100e3 {
		t.Errorf("the first screen took %d bytes", total.Load())
	}
	p.look("app-first-at-a-venue")
	p.resize()

	invite := s.invite(t)
	p.launch(invite)
	p.reach("invite")
	await(t, func() bool { return eval[bool](p.browser, `!document.querySelector("#loading").hidden`) }, func() string { return "nothing says that the app is loading" })
	p.see("invite")
	p.submit()
	p.reach("working")
	release()
	p.reach("join") // It shows only once the app is kept.
	if !eval[bool](p.browser, `Promise.all(["guest.wasm", "words.en.json"].map((file) => caches.match(file, { ignoreVary: true }))).then((all) => all.every(Boolean))`) {
		t.Error("the guest is sent to the venue's Wi-Fi before the app is kept")
	}
	t.Logf("%d bytes of the module, and %d of the rest", whole.Load(), total.Load())
	if sum := whole.Load() + total.Load(); sum > 1.6e6 { // "make bench" holds one visit to 1.5 MB. This was two.
		t.Errorf("%d bytes were transferred before a check-in", sum)
	}

	// The library still finds fault with a link, once it can.
	other := newPhone(t)
	other.launch(invite[:len(invite)-3])
	other.reach("cut-link")
	other.expectRows("#retry")
	other.expect("main", "copy all of it")
}

func TestTheReleasedServiceWorkerGivesWay(t *testing.T) {
	const page = `<main data-screen="released"></main><script>navigator.serviceWorker.register("offline.js", { updateViaCache: "all" })</script>`
	script, sum := must.Get(os.ReadFile("testdata/released-offline.js")), sha256.Sum256([]byte(page))
	var updated, down atomic.Bool
	s, p := newSite(t), newPhone(t)
	s.through(t, func(w http.ResponseWriter, r *http.Request, pages http.Handler) {
		switch {
		case down.Load():
			panic(http.ErrAbortHandler)
		case updated.Load():
			pages.ServeHTTP(w, r)
		case r.URL.Path == "/app/offline.js":
			w.Header().Set("Content-Type", "text/javascript")
			_, _ = fmt.Fprintf(w, "const RELEASE = 'released', FILES = {'./': 'sha256-%s'};\n%s", base64.StdEncoding.EncodeToString(sum[:]), script)
		default:
			w.Header().Set("Content-Type", "text/html")
			_, _ = io.WriteString(w, page)
		}
	})
	until := func(script string) {
		t.Helper()
		await(t, func() bool { return eval[bool](p.browser, script) }, func() string { return "never: " + script })
	}
	p.launch(s.url + "/app/")
	until(`navigator.serviceWorker.controller !== null`)
	updated.Store(true)
	p.launch(s.url + "/app/")
	p.reach("released")
	until(`navigator.serviceWorker.ready.then(async (r) => r.waiting !== null || (r.installing || await r.update(), false))`)

	down.Store(true)
	await(t, func() bool {
		run(p.browser, chromedp.Navigate("chrome://version")) // No window of the old release is left.
		p.launch(s.url + "/app/")
		return p.screen() != "released"
	}, func() string { return "the released app stayed" })
	until(`import("./library.js").then(({ call }) => call("state", null)).then(({ enrolled }) => !enrolled)`)
	until(`caches.keys().then((names) => names.length === 1 && !names[0].endsWith("released"))`)
}

func TestTheLabelsModuleIsKeptFromItsFirstUse(t *testing.T) {
	var down, movedOn atomic.Bool
	s, p := newSite(t), newPhone(t)
	s.through(t, func(w http.ResponseWriter, r *http.Request, pages http.Handler) {
		switch {
		case down.Load():
			panic(http.ErrAbortHandler)
		case movedOn.Load() && r.URL.Path == "/app/label.wasm":
			_, _ = io.WriteString(w, "a later release's")
		default:
			pages.ServeHTTP(w, r)
		}
	})
	p.join(s.invite(t), "", "")
	try := func(want string) {
		t.Helper()
		p.launch(s.url + "/app/")
		p.reach("home")
		got := eval[string](p.browser, `import("./library.js").then(({ call }) => call("label", { index: new ArrayBuffer(0), visits: new ArrayBuffer(0) })).catch((e) => e.code)`)
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	down.Store(true)
	try("no-provider")
	down.Store(false)
	movedOn.Store(true)
	try("outdated")
	movedOn.Store(false)
	try("bad-files") // The module ran, and refused the empty files.
	down.Store(true)
	try("bad-files")
}
