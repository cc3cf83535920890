//go:build browser

package browsertest

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// through has the site's pages served by way of a handler, at a new url.
func (s *site) through(t *testing.T, front func(w http.ResponseWriter, r *http.Request, pages http.Handler)) {
	pages := s.Pages()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { front(w, r, pages) }))
	t.Cleanup(server.Close)
	s.url = server.URL
}

const cellular = `{ type: "cellular" }`

// idle opens the home screen again on a type of connection, and reports whether it means to renew by itself.
func (p phone) idle(connection string) bool {
	p.t.Helper()
	return eval[bool](p.browser, `Promise.all([import("./account.js"), import("./library.js")]).then(async ([{ home }, { call }]) => {
		Object.defineProperty(navigator, "connection", { value: `+connection+`, configurable: true });
		const state = await call("state", null), real = setTimeout;
		let timed = false;
		window.setTimeout = (act) => { timed = true; return real(act); };
		await home(state, true);
		window.setTimeout = real;
		return timed;
	})`)
}

func TestAWithheldPassIsNotAskedForAgain(t *testing.T) {
	s, p := newSite(t), newPhone(t)
	var (
		withholding atomic.Bool
		calls       atomic.Int32
	)
	s.through(t, func(w http.ResponseWriter, r *http.Request, pages http.Handler) {
		if r.URL.Path != api.Passes.Path || !withholding.Load() {
			pages.ServeHTTP(w, r)
			return
		}
		calls.Add(1)
		answer := httptest.NewRecorder()
		pages.ServeHTTP(answer, r)
		if response, err := wire.Decode[api.PassResponse](answer.Body.Bytes()); err == nil {
			response.Grants = response.Grants[:len(response.Grants)-1]
			_, _ = w.Write(wire.Encode(response))
		}
	})
	p.join(s.invite(t), "34", "female")
	withholding.Store(true)
	p.stored(`state.passes.pop()`)
	for _, unsure := range []string{`undefined`, `{}`, `{ type: "wifi" }`, `{ type: "unknown" }`} {
		if p.idle(unsure) {
			t.Errorf("the app means to renew unasked on the connection %s", unsure)
		}
		p.expect("main:has(#renew) #through-wifi", "provider could tell")
	}
	if !p.idle(cellular) {
		t.Fatal("a pass that is due is not renewed")
	}
	p.waitFor(".notice")
	p.expect(".notice", "held back a pass")
	p.picture("home-withheld")

	p.launch(s.url + "/app/")
	p.reach("home")
	if p.idle(cellular) {
		t.Error("the app means to ask again by itself")
	}
	p.tap("#renew")
	p.see("pass-withheld")

	p.stored(`state.passes = []`)
	p.launch(s.url + "/app/#at=127.0.0.1" + portOf(s.url))
	p.reach("pass-withheld")
	p.expectRows("#retry")
	if n := calls.Load(); n != 2 {
		t.Errorf("the provider was asked %d times, want once by itself and once at a tap", n)
	}

	withholding.Store(false)
	p.launch(s.url + "/app/")
	p.reach("home")
	p.tap("#renew")
	await(t, func() bool { return p.screen() == "home" && len(p.texts("#renew, .notice")) == 0 }, func() string { return p.text("main") })
}

func TestNewerTermsLeadToAnUpdate(t *testing.T) {
	var down, released atomic.Bool
	site := newSite(t)
	site.through(t, func(w http.ResponseWriter, r *http.Request, pages http.Handler) {
		switch {
		case down.Load():
			panic(http.ErrAbortHandler)
		case released.Load() && r.URL.Path == "/app/":
			w.Header().Set("Content-Type", "text/html")
			_, _ = io.WriteString(w, `<main data-screen="next-release"></main>`)
		default:
			pages.ServeHTTP(w, r)
		}
	})
	s := streetOf(t, site)
	v := s.stall(deniable.Standard, schema.Default(), func(v *stall) { v.terms.Version = card.NewestTerms + 1 })
	down.Store(true)
	released.Store(true)
	s.launch(v.link)
	s.see("outdated")
	if text := s.text("main"); !strings.Contains(text, "reload with internet") || strings.Contains(text, "genuine") {
		t.Errorf("the screen says: %s", text)
	}
	s.tap("#retry")
	s.reach("no-provider")
	s.launch(v.link) // The kept app is still there.
	s.reach("outdated")

	down.Store(false)
	s.load(chromedp.Click(chromedp.CSS("#retry")))
	s.reach("next-release")
}
