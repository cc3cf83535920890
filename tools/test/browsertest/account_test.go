//go:build browser

package browsertest

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	qr "github.com/piglig/go-qr"

	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// invite returns a link to the site's plain-HTTP pages.
func (s *site) invite(t *testing.T) string {
	t.Helper()
	invite, err := s.InviteGuest(t.Context(), "guest")
	must.OK(t, err)
	invite.Provider = s.url
	return invite.Link()
}

func TestAnAccountFromInviteToErasureAndBack(t *testing.T) {
	s, p := newSite(t), newPhone(t)
	invite := s.invite(t)
	p.launch(s.url + "/app/")
	p.see("welcome")
	p.fill("#link", strings.Replace(invite, "127.0.0.1", "other.example", 1))
	p.submit()
	p.waitFor(".problem")
	p.expect(".problem", "other.example")
	p.fill("#link", " <"+invite+"> ")
	p.submit()
	p.see("invite")
	p.expectRows(".code")
	code := p.enrol()
	p.reach("home")
	p.tap("#recovery summary")
	p.waitFor(".code")
	if file := p.save("a[download]"); !bytes.Contains(file, []byte(code)) {
		t.Errorf("the saved file lacks the code: %q", file)
	}
	if address := run(p.browser, chromedp.Location()); strings.Contains(address, "invite") {
		t.Errorf("the invite is still in %s", address)
	}
	call[struct{}](p, "setProfile", `{ age: "34" }`)
	p.launch(invite) // Its own invite is no news.
	p.waitFor("#offline")
	p.see("home")
	p.expect("dl", "1 saved")

	p.expectRows("#recovery")

	another, err := s.InviteGuest(t.Context(), "another")
	must.OK(t, err)
	another.Provider = s.url
	p.launch(another.Link())
	p.see("spare-invite")
	p.tap("#keep")
	p.reach("home")

	p.launch(s.url + "/app/#settings")
	p.reach("settings")
	p.tap("#reveal")
	p.waitFor(".code")
	p.expect(".code", code)
	p.see("settings")
	p.tap("a[href='#erase']")
	p.see("erase")
	p.submit()
	p.reach("welcome")
	if left := p.stored(""); left != "" {
		t.Fatalf("after erasing there is still %s", left)
	}

	p.launch(invite)
	unused := p.enrol()
	p.expectRows(".code, #recovery")
	p.see("bad-invite")
	p.tap("a[href='#restore']")
	p.reach("restore")
	for typed, want := range map[string]string{code[:len(code)-2]: "recovery code", unused: "no account"} {
		p.fill("#code", typed)
		p.submit()
		p.waitFor(".problem")
		p.expect(".problem", want)
	}
	p.see("restore")
	p.fill("#code", strings.ToLower(code))
	p.submit()
	p.reach("home")
	if state := p.stored(""); !strings.Contains(state, code) || strings.Contains(state, `"age"`) {
		t.Error("the restored account is not the first one with an empty profile")
	}

	p.stored(`state.passes = ["AAAA"]`)
	p.launch(s.url + "/app/")
	p.reach("damaged")
	p.tap("a[href='#erase']")
	p.reach("erase")
	p.submit()
	p.reach("welcome")

	// Some failures are hard to bring about, but each must fit a phone.
	codes := eval[[]string](p.browser, `import("./failures.js").then(({ steps }) => Object.keys(steps))`)
	if len(codes) == 0 {
		t.Fatal("the app has no words for failures")
	}
	for _, code := range codes {
		eval[bool](p.browser, fmt.Sprintf(`Promise.all([import("./failures.js"), import("./library.js")])
			.then(([{ fail }, { Failure }]) => Boolean(fail(new Failure(%q, "a cause"), () => {})))`, code))
		p.see(code)
		if text := p.text("main"); strings.Contains(text, "failure.") {
			t.Errorf("%s lacks words: %s", code, text)
		}
	}
}

func TestFailuresAtAVenue(t *testing.T) {
	guests := writeFile(t, "guests.csv", []byte("age,gender\n70,male\n"))
	link, _ := start(t, `http://\S+/app/#invite-\S+`, "spotr", "demo", "--keep", "--k", "5", "--guests", guests)
	invite, venue, _ := strings.Cut(link, "&")
	app, _, _ := strings.Cut(invite, "#")
	p := newPhone(t)
	p.launch(app + "#" + venue)
	p.reach("welcome")
	p.launch(invite)
	p.enrol()
	p.reach("consent") // The venue was remembered.
	call[struct{}](p, "setProfile", `{ age: "34", gender: "female" }`)

	p.stored(`state.passes = []; state.min_k = 6`)
	p.launch(app + "#" + venue)
	p.see("pass-expired")
	p.tap("#retry")
	p.see("small-group")
	p.tap("a[href='#settings']")
	p.reach("settings")
	p.fill("#min-k", "5")
	p.submit()
	p.reach("home")

	p.launch(app + "#" + venue)
	p.reach("consent")
	p.tap("[data-share=gender]")
	p.expectAnswers("25 to 34", "withheld")
	p.stored(`state.profile.age = "71"`) // As another tab might.
	p.agree()
	p.see("terms-changed")
	p.tap("#retry")
	p.reach("consent")
	p.expectAnswers("65 and over", "withheld")
	p.tap("#show-charts")
	p.waitFor("#charts p")

	other := newSite(t)
	p.join(other.invite(t), "34", "female")
	p.launch(other.url + "/app/#" + venue)
	p.see("not-genuine")
}

func TestEnrolByCamera(t *testing.T) {
	s := newSite(t)
	video := writeFile(t, "camera.y4m", filmed(t, s.invite(t)))
	p := newPhone(t, chromedp.Flag("use-fake-device-for-media-stream", true), chromedp.Flag("use-fake-ui-for-media-stream", true),
		chromedp.Flag("use-file-for-fake-video-capture", video))
	p.launch(s.url + "/app/#scan")
	p.enrol()
	p.reach("home")

	blind := newPhone(t, chromedp.Flag("deny-permission-prompts", true))
	blind.launch(s.url + "/app/#scan")
	blind.waitFor(".problem")
	blind.see("scan")
	blind.expect(".problem", "camera is not available")
}

// filmed returns one frame of video, of a QR code that is grey on grey and askew.
func filmed(t *testing.T, text string) []byte {
	const width, height, turn = 1280, 720, 0.08
	code, err := qr.EncodeText(text, qr.Medium)
	must.OK(t, err)
	module, middle := 480/float64(code.Size()), float64(code.Size())/2
	frame := fmt.Appendf(nil, "YUV4MPEG2 W%d H%d F10:1 Ip A1:1 C420jpeg\nFRAME\n", width, height)
	for i := range width * height {
		x, y := float64(i%width-width/2)/module, float64(i/width-height/2)/module
		sin, cos := math.Sincos(turn)
		shade := byte(190)
		if code.Module(int(math.Floor(middle+x*cos-y*sin)), int(math.Floor(middle+x*sin+y*cos))) {
			shade = 60
		}
		frame = append(frame, shade)
	}
	return append(frame, bytes.Repeat([]byte{128}, width*height/2)...)
}
