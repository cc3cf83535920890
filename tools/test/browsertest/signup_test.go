//go:build browser

package browsertest

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/test/rig/mailbox"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// openSite is a site whose pages have sign-up by e-mail.
func openSite(t *testing.T) (*site, *mailbox.Mailbox) {
	t.Helper()
	s, box := newSite(t), mailbox.New(t)
	open, err := provision.Open(context.Background(), s.dir, provision.Options{
		Mail: &provision.Mail{URL: box.URL, From: "spotr@provider.example"}, Signup: provision.Signup{Email: true},
	})
	must.OK(t, err)
	t.Cleanup(func() { must.OK(t, open.Close()) })
	s = &site{Provider: open, dir: s.dir}
	s.through(t, func(w http.ResponseWriter, r *http.Request, pages http.Handler) { pages.ServeHTTP(w, r) })
	return s, box
}

// beforeEachPage runs a script ahead of the app's.
func (p phone) beforeEachPage(source string) {
	p.t.Helper()
	run(p.browser, func(ctx context.Context, _ *chromedp.Target) (page.AddScriptToEvaluateOnNewDocumentResult, error) {
		return chromedp.Call(ctx, page.AddScriptToEvaluateOnNewDocument, page.AddScriptToEvaluateOnNewDocumentParams{Source: source})
	})
}

// passwordManager stands in for the browser's, which a headless one lacks. It outlives an erasure.
const passwordManager = `
	CredentialsContainer.prototype.store = async ({ password }) => { localStorage.password = password; };
	CredentialsContainer.prototype.get = async () => localStorage.autofill ? { password: localStorage.password } : null;`

func TestSignUpComeBackAndReset(t *testing.T) {
	s, box := openSite(t)
	p := newPhone(t)
	p.beforeEachPage(passwordManager)
	// Nothing at the site's own port answers as a venue does.
	poster := s.url + "/app/#at=127.0.0.1" + portOf(s.url) + "&wifi=Corner%20Caf%C3%A9"
	at := func(screen string) { t.Helper(); p.reach(screen); p.inspect("signup-" + screen) }
	saved := func() string { return eval[string](p.browser, `localStorage.password ?? ""`) }
	askForMail := func() mailbox.Mail {
		t.Helper()
		p.launch(poster)
		at("welcome")
		p.expect("#through-wifi", "provider could tell")
		p.press("ada@guest.example\r")
		at("code")
		return box.Next(t)
	}
	forget := func() {
		t.Helper()
		p.launch(s.url + "/app/#erase")
		at("erase")
		p.submit()
		p.reach("welcome")
	}

	mail := askForMail()
	p.press(string('0'+(mail.Code()[0]-'0'+1)%10) + mail.Code()[1:])
	p.waitFor(".problem")
	p.expect(".problem", "wrong or too old")
	if saved() != "" {
		t.Error("a code was offered before there was an account")
	}
	p.launch(poster) // The phone closed the page meanwhile.
	p.reach("code")
	p.press(strings.Map(func(digit rune) rune { return digit - '0' + '٠' }, mail.Code()))
	at("join")
	p.expect("#wifi", "Corner Café")
	first := call[string](p, "recoveryCode", "null")
	if saved() != first {
		t.Error("the password manager was not offered the code")
	}
	p.tap("main a[href='#']")
	at("home")
	p.need("#recovery form [autocomplete=username] + [type=password][autocomplete=new-password]")
	p.tap("#recovery [type=submit]")
	p.waitFor("#recovery .status")

	forget()
	eval[string](p.browser, `localStorage.autofill = "on"`)
	p.launch(poster)
	p.reach("welcome")
	p.tap("a[href='#restore']")
	p.reach("join")

	forget()
	_, invite, _ := strings.Cut(askForMail().Link(), "#")
	p.launch(s.url + "/app/#" + invite)
	at("invite")
	p.submit()
	at("has-account")
	p.tap("#reset")
	at("reset")
	p.submit()
	p.reach("join") // The mailed link names no venue.
	if now := call[string](p, "recoveryCode", "null"); now == first || saved() != now {
		t.Error("the reset did not give the password manager a new code")
	}
}

func TestTheLanguageFollowsTheBrowserAndCanBeChanged(t *testing.T) {
	s, _ := openSite(t)
	var (
		mu      sync.Mutex
		fetched []string
	)
	s.through(t, func(w http.ResponseWriter, r *http.Request, pages http.Handler) {
		if language, ok := strings.CutPrefix(r.URL.Path, "/app/words."); ok && language != "js" {
			mu.Lock()
			fetched = append(fetched, language)
			mu.Unlock()
		}
		pages.ServeHTTP(w, r)
	})
	p := newPhone(t, chromedp.Flag("accept-lang", "ja,ar-EG,en"))
	speaks := func(want string) {
		t.Helper()
		got := func() string { return eval[string](p.browser, `document.documentElement.lang + " " + document.dir`) }
		await(t, func() bool { return got() == want }, got)
	}
	app := s.url + "/app/#"
	for _, step := range [][2]string{{"", "welcome"}, {"restore", "restore"}} {
		p.launch(app + step[0])
		p.reach(step[1])
		p.inspect("arabic-" + step[1])
	}
	speaks("ar rtl")
	p.launch(s.invite(t))
	p.enrol()
	p.waitFor("#offline")
	p.inspect("arabic-home")
	for _, step := range [][2]string{{"settings", "settings"}, {"label", "label"}, {fmt.Sprint("at=127.0.0.1", portOf(s.url), "&wifi=Joe's%20Bar!"), "join"}} {
		p.launch(app + step[0])
		p.reach(step[1])
		p.inspect("arabic-" + step[1])
	}
	mu.Lock()
	if !slices.Equal(slices.Compact(fetched), []string{"ar.json"}) {
		t.Errorf("the phone fetched %q", fetched)
	}
	mu.Unlock()

	p.fill("#language", "de")
	eval[bool](p.browser, `document.querySelector("#language").dispatchEvent(new Event("change"))`)
	speaks("de ltr")
	p.launch(app)
	p.reach("home")
	p.expect("h1", "Bereit")
	p.expect("#translated", "KI-Modell")
}
