//go:build browser

package browsertest

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/spotr-project/spotr/tools/test/rig/mailbox"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

const (
	firstVisitTaps, returnTaps = 8, 2

	walkVenue, walkWiFi, walkPerk = "Zebra & Owl Café", "Spotr Zebra & Owl Café", "A free cortado"
)

func TestAStrangerWalksIn(t *testing.T) {
	// The programs run on the real clock, so the venue gets to a later day by moving 26
	// hours east.
	f, box := newOpenFleet(t, "--name", walkVenue, "--k", "5", "--privacy", "standard", "--timezone", "Etc/GMT+12")
	f.staff("perk", "start", f.venueID, "--visits", "10", "--text", walkPerk)
	f.restartDaemon()
	camera := newBrowser(t)
	f.openPoster(camera)
	camera.expect("main", walkVenue, walkWiFi, walkPerk)
	link := camera.scan()
	must.OK(t, chromedp.Cancel(camera.ctx))

	var strangers []*stranger
	for _, c := range []struct {
		name, language string
		open           func(*network) driver
	}{
		{"chromium", "en", func(n *network) driver { return n.newPhone(chromedp.Flag("accept-lang", "en")) }},
		{"chromium-arabic", "ar", func(n *network) driver { return n.newPhone(chromedp.Flag("accept-lang", "ar")) }},
		{"webkit", "en", func(n *network) driver { return newWebKit(n) }},
	} {
		n := f.newNetwork(t)
		s := &stranger{t: t, name: c.name, language: c.language, network: n, driver: c.open(n)}
		s.firstVisit(link, box)
		strangers = append(strangers, s)
	}

	f.staff("venue", "change", f.venueID, "--timezone", "Pacific/Kiritimati")
	f.restartDaemon()
	f.fillGroup(5 - len(strangers))
	for _, s := range strangers {
		s.returnVisit(link)
		s.expectVenueUntold()
	}
}

// fillGroup checks in more guests from the command line, and waits until the group is opened.
func (f *fleet) fillGroup(guests int) {
	const tooSlow = 4
	spotr := program(f.t, "spotr")
	for i := range guests {
		home := f.t.TempDir()
		for _, args := range [][]string{{"enroll", f.staff("guest", "invite", fmt.Sprint("regular-", i))}, {"checkin", "--yes", "--at", f.daemon}} {
			var cmd *exec.Cmd
			var said []byte
			var err error
			await(f.t, func() bool {
				cmd = exec.CommandContext(f.t.Context(), spotr, args...)
				cmd.Env = append(os.Environ(), "SPOTR_HOME="+home)
				said, err = cmd.CombinedOutput()
				return cmd.ProcessState.ExitCode() != tooSlow
			}, func() string { return string(said) })
			if err != nil {
				f.t.Fatalf("spotr %s: %v\n%s", args[0], err, said)
			}
		}
	}
	var totals struct{ Guests int }
	await(f.t, func() bool {
		must.OK(f.t, json.Unmarshal([]byte(output(f.t, spotr, "stats", "--json", "--at", f.daemon)), &totals))
		return totals.Guests > 0
	}, func() string { return "the group was never opened" })
}

// A stranger acts only by opening a link, tapping and typing. Scripts only read the page.
type stranger struct {
	driver
	t              testing.TB
	name, language string
	network        *network
	taps           []string // of this visit
	mail           mailbox.Mail
}

func (s *stranger) firstVisit(link string, box *mailbox.Mailbox) {
	s.t.Helper()
	s.open(link)
	s.see("welcome")
	s.write("#address", s.name+"@guests.test")
	s.tap("form:has(#address) [type=submit]")
	s.see("code")
	s.mail = box.Next(s.t)
	s.write("#code", s.mail.Code())

	s.see("join")
	s.expect("#wifi", walkWiFi)
	s.network.useWiFi(true)

	s.see("consent")
	s.expect("h1", walkVenue)
	s.expect(".perk h2", walkPerk)
	s.tap(`label:has([data-entry=age][value^="25"])`)
	s.tap("label:has([data-entry=gender][value=female])")
	s.checkIn(1)
	s.see("receipt")
	s.count("first visit", firstVisitTaps)
}

// returnVisit has no internet, since a phone rejoins a Wi-Fi that it knows.
func (s *stranger) returnVisit(link string) {
	s.t.Helper()
	s.name += "-return"
	s.open(link)
	s.see("consent")
	s.checkIn(2)
	s.see("receipt")
	s.count("return visit", returnTaps)
}

// checkIn ends on a receipt for both answers, and a card with so many punches.
func (s *stranger) checkIn(punches int) {
	s.t.Helper()
	s.tap("[data-screen=consent] [type=submit]")
	// A busy machine fails the timed rounds, which is no fault of the screens.
	for tries := 0; s.reach("receipt", "too-slow") == "too-slow"; tries++ {
		if tries == 10 {
			s.t.Fatalf("%s is always too slow", s.name)
		}
		s.t.Logf("%s was too slow, and tries again with a tap that is not counted", s.name)
		s.touch(s.find("#retry"))
	}
	if got := len(s.texts("#punch .punched")); got != punches {
		s.t.Errorf("%s has %d punches, want %d: %s", s.name, got, punches, s.texts("main"))
	}
	if said := s.texts("#sent td:first-of-type"); len(said) != 2 || s.language == "en" && (!strings.Contains(said[0], "25") || !strings.EqualFold(said[1], "female")) {
		s.t.Errorf("%s answered %q", s.name, said)
	}
}

// expectVenueUntold searches all that the provider was sent, and the mail that it wrote.
func (s *stranger) expectVenueUntold() {
	s.t.Helper()
	told, f := s.network.toldProvider(), s.network.fleet
	for _, request := range []string{"GET /app/ ", "POST /v1/signup/code ", "POST /v1/guest/", s.mail.Code()} {
		if !bytes.Contains(told, []byte(request)) {
			s.t.Errorf("%s: the notes lack %q, so they are not of this sign-up", s.name, request)
		}
	}
	told = bytes.ToLower(slices.Concat(told, []byte(s.mail.Subject+s.mail.Text)))
	label, domain, _ := strings.Cut(f.host, ".")
	id, err := hex.DecodeString(f.venueID)
	must.OK(s.t, err)
	for _, name := range []string{label, domain, f.venueID, string(id), "zebra", "cortado", "wifi=", url.QueryEscape("#at=")} {
		if bytes.Contains(told, bytes.ToLower([]byte(name))) {
			s.t.Errorf("%s told the provider %q", s.name, name)
		}
	}
}

// open counts as a tap: the one on the link that the camera shows.
func (s *stranger) open(link string) {
	s.t.Helper()
	s.taps = []string{"the poster's link"}
	s.launch(link)
}

func (s *stranger) tap(selector string) {
	s.t.Helper()
	s.taps = append(s.taps, selector)
	s.touch(s.find(selector))
}

// write taps the field first even if it has the focus, since a phone may show no
// keyboard until then.
func (s *stranger) write(selector, text string) {
	s.t.Helper()
	s.tap(selector)
	s.press(text)
}

// find scrolls to an element, and returns its middle once nothing covers that.
func (s *stranger) find(selector string) point {
	s.t.Helper()
	var at *point
	await(s.t, func() bool {
		at = ask[*point](s.t, s, fmt.Sprintf(`(async (element) => {
			if (!element) return null;
			const middle = () => { const r = element.getBoundingClientRect(); return { x: r.x + r.width / 2, y: r.y + r.height / 2 }; };
			element.scrollIntoView({ block: "center", behavior: "instant" });
			const { x, y } = middle();
			await new Promise((done) => setTimeout(done, 100));
			return middle().y === y && element.contains(document.elementFromPoint(x, y)) ? { x, y } : null;
		})(document.querySelector(%q))`, selector))
		return at != nil
	}, func() string { return fmt.Sprintf("%s cannot tap %s: %s", s.name, selector, s.texts("main")) })
	return *at
}

func (s *stranger) count(visit string, most int) {
	s.t.Helper()
	report := s.t.Logf
	if len(s.taps) > most {
		report = s.t.Errorf
	}
	report("%s: the %s took %d taps of at most %d: %s", s.name, visit, len(s.taps), most, strings.Join(s.taps, ", "))
}

func (s *stranger) texts(selector string) []string {
	s.t.Helper()
	return ask[[]string](s.t, s, fmt.Sprintf(`[...document.querySelectorAll(%q)].map((e) => e.textContent)`, selector))
}

func (s *stranger) expect(selector, want string) {
	s.t.Helper()
	if got := s.texts(selector); !slices.Equal(got, []string{want}) {
		s.t.Errorf("%s: %s says %q, want %q", s.name, selector, got, want)
	}
}

func (s *stranger) reach(screens ...string) (screen string) {
	s.t.Helper()
	await(s.t, func() bool {
		screen = ask[string](s.t, s, `document.querySelector("main")?.dataset.screen ?? ""`)
		return slices.Contains(screens, screen)
	}, func() string {
		return fmt.Sprintf("%s wanted %q, and is still on %q: %s", s.name, screens, screen, s.texts("body"))
	})
	return screen
}

// see waits for a screen, which must be in the stranger's language and accessible.
func (s *stranger) see(screen string) {
	s.t.Helper()
	s.reach(screen)
	want := map[string]string{"en": "en ltr", "ar": "ar rtl"}[s.language]
	if got := ask[string](s.t, s, `document.documentElement.lang + " " + getComputedStyle(document.body).direction`); got != want {
		s.t.Errorf("%s: %s is in %q, want %q", s.name, screen, got, want)
	}
	s.inspect("walk-" + s.name + "-" + screen)
}
