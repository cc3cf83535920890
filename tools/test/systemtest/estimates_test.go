package systemtest

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

func expectOnPage(t *testing.T, v *world.Venue, phrases ...string) {
	t.Helper()
	_, _, page := v.Get("/", nil)
	for _, phrase := range phrases {
		if !strings.Contains(page, phrase) {
			t.Fatalf("the status page lacks %q:\n%s", phrase, page)
		}
	}
}

func TestVenueNeverShowsAnEstimateAsACount(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(provision.VenueSpec{Terms: card.TermsVersion2})
		v.Admit(card.MinK)
		if status, _, body := v.Get(session.StatsPath, nil); status != http.StatusOK || strings.Contains(body, "estimated") {
			t.Fatalf("exact totals came with status %d: %s", status, body)
		}
		_, _, page := v.Get("/", nil)
		if _, body, _ := strings.Cut(page, "<body>"); !strings.Contains(body, "<td>5</td>") || strings.Contains(body, "estimate") || strings.Contains(body, ">about") {
			t.Fatalf("the page of exact counts is:\n%s", body)
		}

		changeAndSync(t, w, v, provision.VenueSpec{Privacy: deniable.Standard})
		v.Admit(card.MinK)
		changeAndSync(t, w, v, provision.VenueSpec{Privacy: deniable.Exact}) // The totals stay estimates.
		for _, b := range v.Stats().Dimensions[0].Buckets {
			expectOnPage(t, v, "are estimates", fmt.Sprintf(`about %d <small class="soft">%d to %d<`, b.Count, b.Low, b.High))
		}

		app := strings.TrimSuffix(v.Settings.Provider, ":443")
		for target, want := range map[string]struct {
			status      int
			media, text string
		}{
			session.StatsPath: {http.StatusNotAcceptable, "text/plain", "update spotr"},
			session.StatsPath + "?" + session.WithEstimates: {http.StatusOK, "application/json", `"estimated":true`},
		} {
			status, header, body := v.Get(target, http.Header{"Origin": {app}})
			if status != want.status || !strings.HasPrefix(header.Get("Content-Type"), want.media) || !strings.Contains(body, want.text) || header.Get("Access-Control-Allow-Origin") != app {
				t.Errorf("%s: status %d, %v, %s", target, status, header, body)
			}
		}
	})
}
