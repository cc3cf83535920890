//go:build browser

package browsertest

import (
	"os"
	"slices"
	"strings"
	"testing"
)

// axeScript is fetched by the Makefile, which pins its version.
const axeScript = "../../../.cache/axe/axe.min.js"

// A finding is one element that breaks one of axe-core's rules.
type finding struct{ Rule, Element, Advice string }

// axe runs axe-core's default rules on the page: WCAG A and AA, and its best practices.
// To those it adds the size of what is tapped.
func axe(t testing.TB, d driver) []finding {
	t.Helper()
	if !ask[bool](t, d, `"axe" in window`) {
		script, err := os.ReadFile(axeScript)
		if err != nil {
			t.Fatalf("axe-core is missing: run make axe: %v", err)
		}
		d.evaluate("(() => {" + string(script) + "\n})()")
	}
	// Colours are judged once they have stopped changing. Preloading would make requests
	// that the page does not.
	return ask[[]finding](t, d, `Promise.allSettled(document.getAnimations().filter((a) => a.effect.getComputedTiming().endTime < Infinity).map((a) => a.finished))
		.then(() => axe.run({ preload: false, resultTypes: ["violations"], rules: { "target-size": { enabled: true } } }))
		.then(({ violations }) => violations.flatMap(({ id, nodes }) => nodes.map((node) => ({ rule: id, element: node.html, advice: node.failureSummary }))))`)
}

// expectAccessible fails the test for each finding, and if the page scrolls sideways.
func expectAccessible(t testing.TB, d driver, name string) {
	t.Helper()
	for _, f := range axe(t, d) {
		t.Errorf("%s breaks axe-core's rule %s at %s: %s", name, f.Rule, f.Element, strings.Join(strings.Fields(f.Advice), " "))
	}
	if over := ask[int](t, d, `document.documentElement.scrollWidth - document.documentElement.clientWidth`); over > 0 {
		t.Errorf("%s scrolls sideways by %d px", name, over)
	}
}

func TestAxeFindsWhatOnlyTheDarkSchemeHas(t *testing.T) {
	b := newBrowser(t)
	b.launch("file://" + writeFile(t, "page.html", []byte(`<!doctype html><html lang="en"><title>Page</title>
		<style>body { background: #fff } @media (prefers-color-scheme: dark) { body { background: #111 } }</style><main><h1>Black</h1><input></main>`)))
	for scheme, want := range map[string][]string{"light": {"label"}, "dark": {"color-contrast", "label"}} {
		b.prefer(scheme)
		var got []string
		for _, f := range axe(t, b) {
			got = append(got, f.Rule)
		}
		if !slices.Equal(got, want) {
			t.Errorf("in %s colours axe-core finds %q, want %q", scheme, got, want)
		}
	}
}
