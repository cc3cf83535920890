//go:build browser

package browsertest

import (
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/safety"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/internal/demo/past"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

func TestEstimatesAreShownAsEstimates(t *testing.T) {
	r := newReader(t)
	c := r.newCafe(t, provision.VenueSpec{
		Name: "Corner Café", Privacy: deniable.Standard, Timezone: "America/Los_Angeles", Place: &schema.Place{Lat: 38_900_000, Lon: -77_040_000},
		Schema: schema.Schema{Dimensions: []schema.Dimension{
			{Name: "drink", Kind: schema.Categories, Values: []string{"tea", "coffee"}, Own: true},
			safety.Dimension(), {Name: "visits", Kind: schema.Visits},
		}},
	})
	tea, coffee := schema.Profile{"drink": "tea", "safety": "0.7"}, schema.Profile{"drink": "coffee", "safety": "0.5"}
	five := []schema.Profile{tea, tea, tea, tea, coffee}
	must.OK(t, c.Play(t.Context(), past.Day{Ago: 2, Guests: five}))
	r.enter(c.link)
	r.follow("#share button")
	r.expect(".breakdown:first-child .few", "too few guests")
	r.expectRows(".bars b")
	r.look("owner-too-few")

	must.OK(t, c.Play(t.Context(), past.Day{Ago: 1, Guests: slices.Repeat(five, 23)}))
	r.open(c.dashboard)
	var totals schema.Histogram
	must.OK(t, json.Unmarshal(r.save(`a[href*="totals.json"]`), &totals))
	teas := totals.Dimensions[0].Buckets[0]
	if !totals.Estimated || totals.Guests != 120 || math.Abs(teas.Unbiased-96) > 40 { // That is six standard errors.
		t.Fatalf("96 of 120 had tea, and the totals are %+v with %+v", totals, teas.Estimate)
	}
	for name, url := range map[string]string{"owner-estimates": c.dashboard, "public-estimates": c.public} {
		r.open(url)
		r.expect("#privacy", "The shares are estimates")
		r.expect(".trend", "4 in the morning in Los Angeles")
		r.expect("#safety-mark", "iSafe about 0.")
		for _, share := range r.texts(firstBars + "td:nth-child(2)") {
			if !regexp.MustCompile(`^about \d+% \d+ to \d+%$`).MatchString(share) {
				t.Errorf("%s has the share %q", name, share)
			}
		}
		// The first bar and its range are drawn to one scale.
		drawn := eval[[3]float64](r.browser, fmt.Sprintf(`((bar, range) => [bar.width, range.x, range.x + range.width])(...[%q, %q].map(s => document.querySelector(s).getBBox()))`,
			firstBars+"rect", firstBars+".range"))
		for i, want := range []int{teas.Count, teas.Low, teas.High} {
			if got := drawn[i] / drawn[2] * float64(teas.High); !(math.Abs(got-float64(want)) < 0.5) {
				t.Errorf("%s draws %.1f guests for %d", name, got, want)
			}
		}
		r.look(name)
	}
	r.configure(r.provider, "", "")
	r.read(venuePage("Corner Café", 38.9, -77.04))
	r.press() // Its answer says why, if there is no label.
	r.sees("about 0.", "probably", "The true label is likely to be from 0.", "visited by about")
	r.look("extension-estimate")
}
