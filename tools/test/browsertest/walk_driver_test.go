//go:build browser

package browsertest

import (
	"encoding/json"
	"os"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// A driver is a browser of any make, used as a person uses it. Its methods end the test
// if they fail.
type driver interface {
	// launch loads a link afresh.
	launch(link string)
	// evaluate returns a JavaScript expression's value, and waits if that is a promise.
	evaluate(expression string) json.RawMessage
	// touch presses and lets go, on whatever is at a point of the window.
	touch(at point)
	// press types into whatever has the focus.
	press(keys string)
	// inspect has axe-core check the page, and saves pictures if they are wanted.
	inspect(name string)
}

// A point is in CSS pixels.
type point struct{ X, Y float64 }

// ask is evaluate with a type.
func ask[T any](t testing.TB, d driver, expression string) (value T) {
	t.Helper()
	must.OK(t, json.Unmarshal(d.evaluate(expression), &value))
	return value
}

func (b *browser) launch(link string) { b.t.Helper(); phone{b}.launch(link) }

func (b *browser) evaluate(expression string) json.RawMessage {
	b.t.Helper()
	return json.RawMessage(eval[string](b, "Promise.resolve("+expression+").then((value) => JSON.stringify(value ?? null))"))
}

func (b *browser) touch(at point) { b.t.Helper(); run(b, chromedp.MouseClickXY(at.X, at.Y)) }

func (b *browser) press(keys string) { b.t.Helper(); run(b, chromedp.KeyEvent(keys)) }

// inspect checks the page in both colour schemes, at its present size. The pictures are
// NAME-{light,dark}.png.
func (b *browser) inspect(name string) {
	b.t.Helper()
	for _, scheme := range schemes {
		b.prefer(scheme)
		expectAccessible(b.t, b, name+" in "+scheme+" colours")
	}
	if dir := os.Getenv(screenshots); dir != "" {
		b.shoot(dir + "/" + name)
	}
}
