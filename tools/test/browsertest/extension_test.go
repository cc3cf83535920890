//go:build browser

package browsertest

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/pierrre/geohash"

	"github.com/spotr-project/spotr/appliance/protocol/safety"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

func reviewed(name string, lat, lon, label float64) safety.Venue {
	return safety.Venue{Name: name, Lat: lat, Lon: lon, Source: safety.Reviews, GroupLabel: safety.GroupLabel{Label: label, Upper: 1, Guests: 1200}}
}

func jsonLD(text string) string { return `<script type="application/ld+json">` + text + `</script>` }

func venueJSON(name string, lat, lon float64) string {
	return fmt.Sprintf(`{"@context":"https://schema.org","@type":"Restaurant","name":%q,"geo":{"latitude":%v,"longitude":%v}}`, name, lat, lon)
}

func venuePage(name string, lat, lon float64) string { return jsonLD(venueJSON(name, lat, lon)) }

var joes, joesJSON = reviewed("Joe's Café & Bar", 38.9, -77.04, 0.72), venueJSON("Joe's Café & Bar", 38.9, -77.04)

func TestExtensionReadsMarkupAsSitesWriteIt(t *testing.T) {
	r := newReader(t, joes, reviewed("Next Door", 38.9001, -77.04, 0.1), reviewed("Bar", 38.9, -77.04, 0.1))
	r.configure(r.provider, "", "")
	const name, geo = `"name":"Joe's Café & Bar"`, `"geo":{"latitude":38.9,"longitude":-77.04}`
	next := venueJSON("Next Door", 38.9001, -77.04)
	for _, markup := range []string{
		jsonLD(joesJSON),
		jsonLD(`{"broken":`) + jsonLD(`null`) + jsonLD(`[7,{"@type":"WebSite","name":"Reviews"},`+joesJSON+`]`),
		jsonLD("//<![CDATA[\n" + `{"@type":"BarOrPub","description":"two` + "\n" + `lines",` + name + `,` + geo + "}\n//]]>"),
		jsonLD(`{"@graph":[{"@type":["Thing","schema:CafeOrCoffeeShop"],` + name + `,"geo":{"@id":"#g"}},{"@id":"#g","latitude":"38.9004","longitude":" -77,04 "}]}`),
		jsonLD(`{"@type":"Review","name":"Lovely","itemReviewed":` + joesJSON + `}`),
		jsonLD(`{"@type":"WebPage","@id":"#p","about":{"@id":"#p"},"mainEntity":{"@type":"https://schema.org/Hotel",` + name + `,"latitude":38.9,"longitude":-77.04}}`),
		jsonLD(`{"@type":"LocalBusiness","name":"Joe&apos;s Caf&#233; &amp; Bar",` + geo + `}`),
		venuePage("THE JOE’S CAFE AND BAR", 38.9, -77.04),
		venuePage("Joe's Cafe", 38.9, -77.04),
		`<h1>Joe's Café &amp; Bar</h1>` + jsonLD(next) + jsonLD(joesJSON),
		`<div itemscope itemtype="http://schema.org/Restaurant" itemref="where"><p itemprop="review" itemscope><b itemprop="name">Lovely</b></p>
			<h1><span itemprop="name"> Joe's Café
			&amp; Bar</span></h1></div><div id="where" itemprop="geo" itemscope><meta itemprop="latitude" content="38.9"><meta itemprop="longitude" content="-77.04"></div>`,
	} {
		r.read(markup)
		r.sees(joes.Name, "0.72", "1,200 reviewers", "from reviews", safety.Caveat)
	}
	for markup, reason := range map[string]string{
		jsonLD(joesJSON) + jsonLD(next):                                              "not describe one venue",
		jsonLD(joesJSON) + venuePage(joes.Name, 38.95, -77.04):                       "not describe one venue",
		jsonLD(`{"@type":"ItemList","itemListElement":[{"item":` + joesJSON + `}]}`): "not describe one venue",
		jsonLD(`{"@type":"Person",` + name + `,` + geo + `}`):                        "not describe one venue",
		venuePage(joes.Name, 38.902, -77.04):                                         "no one venue",
		venuePage("Joe's Pizza", 38.9, -77.04):                                       "no one venue",
		venuePage("Bar and Grill", 38.9, -77.04):                                     "no one venue",
		venuePage(joes.Name, 0, 0):                                                   "no coordinates",
	} {
		r.read(markup)
		r.press()
		r.sees("No iSafe label", reason)
	}
	r.asked("dqcj")
}

func TestExtensionTellsOnlyTheCell(t *testing.T) {
	box, err := geohash.Decode("dqcj")
	must.OK(t, err)
	r := newReader(t, joes, reviewed("Edge Inn", box.Lat.Max+0.0003, -77.04, 0.5), reviewed("Harbour", -33.86, 151.21, 0.5))
	r.read(jsonLD(joesJSON))
	r.staysBare()
	r.asked()

	r.configure(r.provider+"/app/?who=me#invite", "", "")
	r.read(venuePage("Edge Inn", box.Lat.Max-0.0003, -77.04))
	r.sees("Edge Inn")
	// The cache outlives the worker.
	devtools(r.browser, chromedp.Call, cdp.Command[cdp.Empty, cdp.Empty]{Method: "ServiceWorker.enable"}, cdp.Empty{})
	devtools(r.browser, chromedp.Call, cdp.Command[cdp.Empty, cdp.Empty]{Method: "ServiceWorker.stopAllWorkers"}, cdp.Empty{})
	r.read(jsonLD(joesJSON))
	r.sees(joes.Name)
	r.read(venuePage("Harbour", -33.86, 151.21))
	r.sees("Harbour")

	r.mu.Lock()
	r.broken = true
	r.mu.Unlock()
	for range 2 {
		r.read(venuePage("Abroad", 51.5, -0.12))
		r.press()
		r.sees("did not answer")
	}
	r.configure("", "", "")
	r.read(jsonLD(joesJSON))
	r.staysBare()
	r.asked("dqcj", geohash.Encode(-33.86, 151.21, 4), geohash.Encode(51.5, -0.12, 4))
}

func TestExtensionOptionsAndPagesWithNoCoordinates(t *testing.T) {
	r := newReader(t, joes, reviewed("Chain", 38.9, -77.04, 0.5), reviewed("Chain", 38.92, -77.04, 0.5))
	for want, fields := range map[string][3]string{
		"must start with https": {"http://spotr.test"}, "not an address": {"our provider"},
		"town's name": {"", "", "38.9, -77"}, "latitude and then": {"", "Washington", "138.9, -77"},
	} {
		if got := r.configure(fields[0], fields[1], fields[2]); !strings.Contains(got, "Not saved") || !strings.Contains(got, want) {
			t.Errorf("%q gave %q", fields, got)
		}
	}
	r.configure(r.provider, "Washington, DC", "38.90° N, 77.04° W")
	r.look("extension-options")
	page := func(name, address string) string {
		return jsonLD(fmt.Sprintf(`{"@type":"Restaurant","name":%q,"address":%s}`, name, address))
	}
	for _, address := range []string{`{"addressLocality":"Boston"}`, `"1 Washington St, Boston"`, `null`} {
		r.read(page(joes.Name, address))
		r.press()
		r.sees("no coordinates")
	}
	r.asked()
	for _, address := range []string{`{"addressLocality":"Washington"}`, `"1 K St, Washington DC 20001"`} {
		r.read(page(joes.Name, address))
		r.sees("0.72", "Matched by name alone")
	}
	r.read(page("Chain", `{"addressLocality":"Washington"}`))
	r.press()
	r.sees("no one venue")
	r.asked("dqcj")
}

func TestExtensionBadge(t *testing.T) {
	const odd = `<img src=x onerror=alert(1)> Inn`
	venues := []safety.Venue{joes, reviewed(odd, 38.9, -77.04, 0.599)}
	for _, band := range safety.Bands() {
		venues = append(venues, reviewed(band.Colour, 38.9, -77.04, band.From))
	}
	r := newReader(t, venues...)
	r.configure(r.provider, "", "")
	for _, band := range safety.Bands() {
		r.read(venuePage(band.Colour, 38.9, -77.04))
		r.sees(fmt.Sprintf("%.2f %s", band.From, band.Name))
		var red, green, blue int
		_, err := fmt.Sscanf(band.Colour, "#%02x%02x%02x", &red, &green, &blue)
		must.OK(t, err)
		if got := r.badgeHTML(); !strings.Contains(got, fmt.Sprintf("rgb(%d, %d, %d)", red, green, blue)) {
			t.Errorf("no %s in %s", band.Colour, got)
		}
	}
	r.read(venuePage(odd, 38.9, -77.04))
	r.sees(odd, "0.59 about as many incidents as average")
	if eval[bool](r.browser, `document.querySelector("spotr-isafe").shadowRoot !== null`) {
		t.Error("the page can read the badge")
	}

	// The page changes without a reload, and later leaves its markup behind.
	eval[bool](r.browser, fmt.Sprintf(`history.pushState(0, "", "/next"), document.scripts[0].firstChild.data = %q, true`, joesJSON))
	await(t, func() bool { return strings.Contains(r.badge(), joes.Name) }, r.badge)
	run(r.browser, chromedp.KeyEvent(kb.Tab+kb.Enter))
	r.awaitNoBadge()
	eval[bool](r.browser, `document.body.append("more"), true`)
	r.staysBare()
	r.press()
	r.sees(joes.Name)
	eval[string](r.browser, `history.pushState(0, "", "/search"), document.title = "Search"`)
	r.awaitNoBadge()

	r.reviews = strings.Replace(r.reviews, "127.0.0.1", "unlisted.test", 1)
	r.read(jsonLD(joesJSON))
	r.staysBare()
	r.press()
	r.sees(joes.Name)
	r.asked("dqcj")
}

func TestCheckInsLabelTheDashboardAndTheReviewPage(t *testing.T) {
	r := newReader(t, reviewed("Corner Café", 38.9, -77.04, 0.1))
	c := r.newCafe(t, provision.VenueSpec{
		Name: "Corner Café", Place: &schema.Place{Lat: 38_900_200, Lon: -77_040_000},
		Schema: schema.Schema{Dimensions: []schema.Dimension{safety.Dimension()}},
	})
	five := []string{"0.95", "0.61", "0.75", "0.45", "0.7"}
	must.OK(t, c.Play(t.Context(), visitors(1, schema.SafetyEntry, slices.Repeat(five, 4)...)))
	page := "<h1>Corner Café</h1><p>Good coffee.</p>" + venuePage("Corner Cafe", 38.9, -77.04)
	r.configure(r.provider, "", "")
	r.read(page)
	r.sees("0.10", "from reviews") // Its page is not public yet.

	r.enter(c.link)
	r.follow("#share button")
	for name, url := range map[string]string{"owner-isafe": c.dashboard, "public-isafe": c.public} {
		r.open(url)
		r.expectRows("#safety-mark", "iSafe 0.70")
		r.expect("#safety", "0.70", "fewer incidents than average", "20 guests", safety.Caveat)
		r.look(name)
	}
	r.configure(r.provider, "", "")
	r.read(page)
	r.sees("0.70", "20 guests", "from check-ins")
	r.look("extension-badge")
	r.asked("dqcj", "dqcj")
}
