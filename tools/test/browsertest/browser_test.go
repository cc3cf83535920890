//go:build browser

package browsertest

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// patience bounds one step, on a machine that may be busy.
const patience = 90 * time.Second

// screenshots is the environment variable that names a folder for pictures.
const screenshots = "SPOTR_SCREENSHOTS"

// A browser is one Chromium with a fresh profile. Its methods take CSS selectors,
// and end the test if they fail.
type browser struct {
	t   testing.TB
	ctx context.Context
}

func findChromium(t testing.TB) string {
	t.Helper()
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Fatal("there is no chromium on PATH: install it")
	return ""
}

func newBrowser(t testing.TB, more ...chromedp.ExecAllocatorOption) *browser {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(findChromium(t)), chromedp.DisableGPU, chromedp.WindowSize(1280, 900), chromedp.WSURLReadTimeout(patience),
		chromedp.Flag("no-sandbox", os.Getuid() == 0), // Its sandbox refuses to start as root.
		chromedp.Flag("disable-background-networking", true),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"),
	)
	ctx, release := chromedp.NewExecAllocator(context.Background(), append(options, more...)...)
	t.Cleanup(release)
	ctx, quit := chromedp.NewContext(ctx)
	t.Cleanup(quit)
	must.OK(t, chromedp.Do(ctx)) // The browser lives as long as the context of its first step.
	return &browser{t, ctx}
}

// run does any of chromedp's actions.
func run[T any](b *browser, action chromedp.Action[T]) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	result, err := chromedp.Run(ctx, action)
	must.OK(b.t, err)
	return result
}

// eval returns the value of a JavaScript expression.
func eval[T any](b *browser, expression string) T {
	b.t.Helper()
	return run(b, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
}

// load does a step that leads to a page, and returns that page's status.
func (b *browser) load(step chromedp.Action[chromedp.Void]) int {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	response, err := chromedp.RunResponse(ctx, step)
	must.OK(b.t, err)
	return int(response.Status)
}

// open goes to a URL, and returns the status after any redirects.
func (b *browser) open(url string) int {
	b.t.Helper()
	return b.load(chromedp.Navigate(url))
}

// enter opens a sign-in link, and presses its button.
func (b *browser) enter(link string) {
	b.t.Helper()
	b.open(link)
	b.follow("main button")
}

// follow clicks a link or a form's button, and returns the next page's status.
func (b *browser) follow(selector string) int {
	b.t.Helper()
	b.need(selector)
	return b.load(chromedp.Click(chromedp.CSS(selector)))
}

// fill replaces the value of a form's field.
func (b *browser) fill(selector, value string) {
	b.t.Helper()
	b.need(selector)
	eval[string](b, fmt.Sprintf(`document.querySelector(%q).value = %q`, selector, value))
}

// texts returns the text of every match, with runs of white space as one space.
func (b *browser) texts(selector string) []string {
	b.t.Helper()
	return eval[[]string](b, fmt.Sprintf(`[...document.querySelectorAll(%q)].map(e => e.textContent.replace(/\s+/g, " ").trim())`, selector))
}

// text is texts as one string.
func (b *browser) text(selector string) string {
	b.t.Helper()
	return strings.Join(b.texts(selector), " | ")
}

func (b *browser) need(selector string) {
	b.t.Helper()
	if len(b.texts(selector)) == 0 {
		b.t.Fatalf("%s has no %s:\n%s", b.path(), selector, b.text("body"))
	}
}

// expect checks that the matches hold every phrase.
func (b *browser) expect(selector string, phrases ...string) {
	b.t.Helper()
	got := b.text(selector)
	for _, phrase := range phrases {
		if !strings.Contains(got, phrase) {
			b.t.Fatalf("%s of %s does not say %q:\n%s", selector, b.path(), phrase, got)
		}
	}
}

func (b *browser) path() string {
	b.t.Helper()
	return eval[string](b, `location.pathname`)
}

// look checks that the page does not scroll sideways at phone or desktop size. If
// pictures are wanted, it saves NAME-{phone,desktop}-{light,dark}.png.
func (b *browser) look(name string) {
	b.t.Helper()
	for _, screen := range []struct {
		name          string
		width, height int64
	}{{"phone", 360, 740}, {"desktop", 1280, 900}} {
		run(b, chromedp.EmulateViewport(screen.width, screen.height))
		eval[bool](b, `new Promise(done => requestAnimationFrame(() => requestAnimationFrame(() => done(true))))`) // Let it be drawn.
		if over := eval[int](b, `document.documentElement.scrollWidth - document.documentElement.clientWidth`); over > 0 {
			b.t.Errorf("%s scrolls sideways by %d px on a %s", name, over, screen.name)
		}
		if dir := os.Getenv(screenshots); dir != "" {
			b.shoot(filepath.Join(dir, name+"-"+screen.name))
		}
	}
}

func (b *browser) shoot(stem string) {
	b.t.Helper()
	for _, scheme := range schemes {
		b.prefer(scheme)
		savePicture(b.t, stem+"-"+scheme+".png", run(b, chromedp.FullScreenshot(100)))
	}
}

// schemes ends with the browser's own, so a loop over it leaves that.
var schemes = []string{"dark", "light"}

func (b *browser) prefer(scheme string) {
	b.t.Helper()
	run(b, chromedp.Func(func(ctx context.Context, _ *chromedp.Target) error {
		_, err := chromedp.Call(ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
			Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}},
		})
		return err
	}))
}

func savePicture(t testing.TB, path string, png []byte) {
	t.Helper()
	must.OK(t, os.MkdirAll(filepath.Dir(path), 0o755))
	must.OK(t, os.WriteFile(path, png, 0o644))
}
