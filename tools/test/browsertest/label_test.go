//go:build browser

package browsertest

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/paulmach/orb"

	"github.com/spotr-project/spotr/appliance/protocol/safety"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

func TestALabelIsWorkedOutOnThePhoneAndCheckedIn(t *testing.T) {
	block := func(west, score float64) safety.Block {
		return safety.Block{Safety: score, Shape: orb.MultiPolygon{orb.Bound{Min: orb.Point{west, 40}, Max: orb.Point{west + 1, 41}}.ToPolygon()}}
	}
	town := safety.Index{About: safety.About{Name: "Twoblocks"}, Blocks: []safety.Block{block(-80, 0.9), block(-79, 0.3)}}
	encoded, err := town.Encode()
	must.OK(t, err)
	index := writeFile(t, "town.geojson", encoded)
	f := newFleet(t, "--schema", writeFile(t, "schema.toml", []byte("[[dimension]]\nname = 'safety'\nkind = 'safety'\nedges = [0.4, 0.6]\n")))
	log, options := newNetLog(t)
	p := f.newPhone(options...)
	p.join(f.staff("guest", "invite", "guest"), "", "")
	choose := func(input, path string) { run(p.browser, chromedp.SetUploadFiles(chromedp.CSS(input), []string{path})) }

	p.launch("https://" + f.provider + "/app/#label")
	p.reach("label")
	choose("#index", index)
	choose("#visits", writeFile(t, "visits.csv", []byte("lat,lon\n10.5,10.5\n")))
	p.submit()
	p.waitFor(".problem")
	p.expect(".problem", "none of the 1 visits is in Twoblocks")
	choose("#visits", writeFile(t, "walk.gpx", []byte(`<gpx><wpt lat="40.54321" lon="-78.5"/></gpx>`)))
	p.submit()
	p.reach("labelled")
	p.expect("h1", "0.30")

	f.staff("isafe", "publish", "town", "--index", index)
	p.launch("https://" + f.provider + "/app/#label")
	p.reach("label")
	choose("#visits", writeFile(t, "visits.csv", []byte("lat,lon,visits\n40.54321,-79.5,3\n40.54321,-78.5,1\n")))
	p.see("label")
	p.submit()
	p.see("labelled")
	p.expect("h1", "0.75")

	p.launch(f.link)
	p.reach("consent")
	p.expectReceipt()
	p.expect("#sent", "0.6 and over")
	if strings.Contains(p.stored(""), "40.54321") {
		t.Error("the visits were kept")
	}
	sent := log.read(p.browser).sent
	if all := slices.Concat(sent[f.provider], sent[f.host+portOf(f.daemon)]); !bytes.Contains(all, []byte("/v1/isafe/cities/town")) || bytes.Contains(all, []byte("40.54321")) || bytes.Contains(all, []byte("0.75")) {
		t.Error("the city was not fetched, or the visits or the label left the phone")
	}
}
