//go:build browser

package browsertest

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/paulmach/orb"

	"github.com/spotr-project/spotr/appliance/protocol/safety"
	"github.com/spotr-project/spotr/tools/internal/isafe/atlas"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

func TestSafetyMapShowsWhatIsPointedAt(t *testing.T) {
	ix := &safety.Index{About: safety.About{Name: "Madeup", MinPopulation: 100}}
	for i := range 100 {
		x, y := float64(i%10)/100, float64(i/10)/100
		ix.Blocks = append(ix.Blocks, safety.Block{
			ID: fmt.Sprint("n", i), Safety: float64(i+1) / 100,
			Shape: orb.MultiPolygon{{{{x, y}, {x + .01, y}, {x + .01, y + .01}, {x, y + .01}, {x, y}}}},
		})
	}
	var page bytes.Buffer
	must.OK(t, atlas.HTML(&page, ix, []safety.Venue{{Name: "The <b>Inn", Lon: .05, Lat: .05, GroupLabel: safety.GroupLabel{Label: .7}}}))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(page.Bytes()) }))
	defer server.Close()

	b := newBrowser(t)
	b.open(server.URL)
	b.look("safety-map")
	if fill := eval[string](b, `getComputedStyle(document.querySelector("path")).fill`); fill == "rgb(0, 0, 0)" {
		t.Error("the page's policy blocks its own style")
	}
	for selector, want := range map[string]string{"path:nth-child(4)": "Block n3", "path:nth-child(68)": "Block n67", ".venue circle": "The <b>Inn"} {
		at := eval[[]float64](b, fmt.Sprintf(`(r => [r.x + r.width/2, r.y + r.height/2])(document.querySelector(%q).getBoundingClientRect())`, selector))
		run(b, chromedp.MouseClickXY(at[0], at[1]))
		if got := eval[string](b, `[...document.querySelectorAll(".details b")].filter(e => e.checkVisibility()).map(e => e.textContent).join()`); got != want {
			t.Errorf("pointing at %s shows %q, want %q", selector, got, want)
		}
	}
	eval[bool](b, `document.querySelector("#zoom3").click(), new Promise(done => addEventListener("animationend", () => done(true)))`)
	if widths := eval[float64](b, `(w => w.scrollLeft / w.clientWidth)(document.querySelector(".window"))`); widths < 0.9 || widths > 1.1 {
		t.Errorf("at 3× the view starts %.2f widths from the left, not in the middle", widths)
	}
}
