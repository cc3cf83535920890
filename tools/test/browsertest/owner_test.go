//go:build browser

package browsertest

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

const firstBars = ".breakdown:first-child .bars tbody "

func TestOwnerSeesTheCheckIns(t *testing.T) {
	s, b := newSite(t), newBrowser(t)
	c := s.newCafe(t, provision.VenueSpec{Name: "Corner Café"})
	b.enter(c.link)
	b.expect("main", "Corner Café", "your first 5 guests", "Not plugged in yet")
	b.look("owner-empty")

	date := func(ago int) string { return time.Now().UTC().AddDate(0, 0, -ago).Format(time.DateOnly) }
	must.OK(t, c.Play(t.Context(),
		visitors(40, "age", "20", "20", "20", "20", "30"),
		visitors(12, "age", "30", "30", "40", "70", ""),
		visitors(2, "age", "20", "30", "30", "55", "70", "20", "20", "20"),
	))
	b.open(c.dashboard)
	b.expectRows("#mark", "Verified")
	b.expectRows("#guests", "10")
	b.expectRows(firstBars+"td:nth-child(2)", "1", "4", "1", "1", "2", "1")
	b.expect("#device", "Offline")
	b.look("owner-offline")
	must.OK(t, c.Play(t.Context(), visitors(0, "age")))
	b.open(c.dashboard)
	b.expect("#device", "Online")
	b.expect("#progress", "Half full")
	ratio := eval[float64](b, fmt.Sprintf(`(([a, b]) => b.getBoundingClientRect().width / a.getBoundingClientRect().width)(document.querySelectorAll(%q))`, firstBars+"th rect"))
	if ratio < 3.9 || ratio > 4.1 {
		t.Errorf("the bar of four guests is %.2f times that of one", ratio)
	}

	for preset, want := range map[string]string{"7": "5", "90": "15", "all": "15"} {
		b.follow(`a[href="?range=` + preset + `"]`)
		b.expectRows("#guests", want)
	}
	b.fill("[name=from]", date(45))
	b.fill("[name=to]", date(10))
	b.follow(".dates button")
	b.expectRows(firstBars+"td:nth-child(2)", "4", "3", "1", "0", "1", "1")
	files, err := record.ParseFiles(b.save(`a[href*="records.json"]`))
	if err != nil || len(files) != 2 {
		t.Fatalf("got %d records of these dates: %v", len(files), err)
	}
	for _, file := range files {
		_, err := file.Verify(s.Anchor().Signing)
		must.OK(t, err)
	}

	c.swapCounts(t)
	b.open(c.dashboard + "?range=all")
	b.expectRows("#mark", "1 record left out")
	b.expectRows(firstBars+"td:nth-child(2)", "1", "4", "1", "1", "2", "1")
	b.look("owner-tampered")
}

func TestOwnerCannotReachAnothersVenue(t *testing.T) {
	s, b := newSite(t), newBrowser(t)
	ours, theirs := s.newCafe(t, provision.VenueSpec{Name: "Ours"}), s.newCafe(t, provision.VenueSpec{Name: "Theirs"})
	b.enter(ours.link)
	eval[string](b, fmt.Sprintf(`document.querySelector("#share").action = %q`, theirs.dashboard+"/public"))
	if status := b.follow("#share button"); status != http.StatusNotFound {
		t.Errorf("their switch gave %d", status)
	}
	for _, url := range []string{theirs.dashboard, theirs.dashboard + "/guests.csv", theirs.dashboard + "/totals.json", theirs.dashboard + "/records.json", theirs.public} {
		if status := b.open(url); status != http.StatusNotFound || strings.Contains(b.text("html"), "Theirs") {
			t.Errorf("%s gave %d: %s", url, status, b.text("main"))
		}
	}
}

// The other page differs only in its port, so the browser does send the cookie.
func TestOwnerSwitchRefusesAnotherOrigin(t *testing.T) {
	s, b := newSite(t), newBrowser(t)
	c := s.newCafe(t, provision.VenueSpec{Name: "Corner Café"})
	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `<!doctype html><form method="post" action="%s/public"><button name="public" value="on">Go</button></form>`, c.dashboard)
	}))
	defer other.Close()
	b.enter(c.link)
	b.open(other.URL)
	if refused, page := b.follow("button"), b.open(c.public); refused != http.StatusForbidden || page != http.StatusNotFound {
		t.Fatalf("the request gave %d, and then the public page %d", refused, page)
	}
	b.open(c.dashboard)
	b.follow("#share button")
	if status := b.follow("#share a"); status != http.StatusOK {
		t.Errorf("the owner's own request left the public page at %d", status)
	}
}

func TestOwnerTextStaysText(t *testing.T) {
	const name, dimension = `=1+1 <img src=x onerror=alert(1)>"Café"`, "<i>drink</i>"
	labels := []string{`</svg><script>alert(1)</script>`, `=HYPERLINK("x")`, "@SUM(A1)", strings.Repeat("W", schema.MaxValueLength)}
	s, b := newSite(t), newBrowser(t)
	c := s.newCafe(t, provision.VenueSpec{Name: name, Schema: schema.Schema{Dimensions: []schema.Dimension{{Name: dimension, Kind: schema.Categories, Values: labels}}}})
	day := append([]string{labels[0]}, labels...)
	must.OK(t, c.Play(t.Context(), visitors(2, dimension, day...), visitors(1, dimension, day...)))
	b.enter(c.link)
	b.follow("#share button")

	rows, err := csv.NewReader(bytes.NewReader(b.save(`a[href*="guests.csv"]`))).ReadAll()
	must.OK(t, err)
	if rows[1][0] != "'"+name || rows[1][7] != labels[0] || rows[1][8] != "2" || rows[2][7] != "'"+labels[1] || rows[3][7] != "'"+labels[2] {
		t.Errorf("got the rows %q", rows)
	}
	for _, page := range []struct{ name, url string }{{"owner-odd-text", c.dashboard}, {"public-odd-text", c.public}} {
		b.open(page.url)
		b.expectRows("h1", name)
		b.expectRows(".breakdown h2", dimension)
		b.expectRows(firstBars+"th", append(labels, schema.NoAnswer)...)
		b.expectRows("script, main img, .breakdown i")
		eval[int](b, `[...document.querySelectorAll("details")].map(d => d.open = true).length`)
		b.look(page.name)
	}
}

func TestOwnerIsToldWhatThePaperSuiteDoesNotProve(t *testing.T) {
	s, b := newSite(t), newBrowser(t)
	c := s.newCafe(t, provision.VenueSpec{Name: "Corner Café", Suite: card.Paper})
	must.OK(t, c.Play(t.Context(), visitors(1, "age", "20", "20", "20", "30", "30")))
	b.enter(c.link)
	b.expectRows("#mark", "Verified, with a limit")
	b.expect("#paper", "1 group", "not that guests gave these answers")
	b.expectRows(firstBars+"td:nth-child(2)", "3", "2", "0", "0", "0", "0")
	b.look("owner-paper")
}
