//go:build browser

package browsertest

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// tapBucket takes the bucket's label in English, whatever the language on screen.
func (p phone) tapBucket(entry, label string) {
	p.t.Helper()
	p.tap(fmt.Sprintf("[type=radio][data-entry=%q][value=%q]", entry, label))
}

// pasteHome puts text in the field for the home, in one go.
func (p phone) pasteHome(text string) {
	p.t.Helper()
	p.fill("[data-entry=home]", text)
	eval[bool](p.browser, `document.querySelector("[data-entry=home]").dispatchEvent(new InputEvent("input", { inputType: "insertFromPaste" }))`)
}

// readIn sets the language of the screens that are opened from now on.
func (p phone) readIn(language string) {
	p.t.Helper()
	eval[bool](p.browser, fmt.Sprintf(`import("./words.js").then(({ chooseLanguage }) => chooseLanguage(%q)).then(() => true)`, language))
}

func oneOf(name string, values ...string) schema.Schema {
	return schema.Schema{Dimensions: []schema.Dimension{{Name: name, Kind: schema.Categories, Values: values}}}
}

func TestASwitchStaysOffThroughAReloadARetryAndAVisit(t *testing.T) {
	s := newStreet(t)
	v := s.stall(deniable.Standard, schema.Default())
	s.arrive(v)
	s.tap("[data-share=gender]")
	s.expectAnswers("25 to 34", "withheld")
	run(s.browser, chromedp.Reload())
	s.expectAnswers("25 to 34", "withheld")
	s.inspect("app-consent-off")

	s.stored(`state.profile.age = "70"`)
	s.submit()
	s.reach("terms-changed")
	s.tap("#retry")
	s.expectAnswers("65 and over", "withheld")
	s.expectReceipt()
	s.expectRows("#sent td:nth-child(2)", "65 and over", "no answer")

	s.tomorrow()
	s.arrive(v)
	s.expectAnswers("65 and over", "withheld")
	s.tap("[data-share=gender]")
	s.expectAnswers("65 and over", "female")
}

func TestTwoVenuesKeepTheirOwnChoices(t *testing.T) {
	s := newStreet(t)
	usual, other := s.stall(deniable.Exact, schema.Default()), s.stall(deniable.Exact, oneOf("gender", "woman", "man", "<b>neither</b>"))
	s.arrive(other)
	s.expectAnswers("no answer")
	s.expect(".notes", "Tap one")
	s.inspect("app-consent-afresh")
	s.tapBucket("gender", "<b>neither</b>")
	s.expectAnswers("<b>neither</b>")
	s.arrive(usual)
	s.expectAnswers("25 to 34", "female")
	s.arrive(other)
	s.expectAnswers("<b>neither</b>")
	s.expectReceipt()
	s.expectRows("#sent td", "<b>neither</b>", "<b>neither</b>")
}

func TestATapThatCannotBeSavedIsTakenBack(t *testing.T) {
	s := newStreet(t)
	s.stored(`for (let i = 0; i < 98; i++) state.profile["entry " + i] = "x"`)
	s.arrive(s.stall(deniable.Standard, oneOf("drink", "tea", "coffee")))
	eval[bool](s.browser, `document.querySelector("[value=tea]").click(), document.querySelector("form").requestSubmit(), true`)
	s.waitFor(".problem")
	s.expect(".problem", "not saved", "at most 100")
	s.expectRows("[type=radio]:checked")
	s.expectAnswers("no answer")
}

func TestPlacesAreReadOnThePhone(t *testing.T) {
	p, provider := newPhone(t), newSite(t)
	p.launch(provider.url + "/app/")
	const tower = "48.85837, 2.29448"
	want := map[string]string{
		"48.85837, 2.29448": tower, "(48.85837 2.29448)": tower, "48,85837; 2,29448": tower, "48,85837, 2,29448": tower,
		"\u200f٤٨٫٨٥٨٣٧، ٢٫٢٩٤٤٨": tower, `33°51'36"S 70°30'W`: "-33.86, -70.5", "−33.5°, 151°": "-33.5, 151", "48.85837° N, 2.29448° E": tower,
		"geo:48.85837,2.29448;u=35": tower, "geo:0,0?q=48.85837,2.29448(Home)": tower,
		"https://www.google.com/maps/place/Tour/@48.1,2.1,17z/data=!3m1!8m2!3d48.85837!4d2.29448": tower,
		"https://www.google.com/maps/@48.85837,2.29448,15z":                                       tower,
		"https://www.google.com/maps/search/?api=1&query=48.85837%2C2.29448":                      tower,
		"Home https://maps.apple.com/?ll=48.85837,2.29448&q=Dropped%20Pin":                        tower,
		"https://maps.apple.com/place?coordinate=48.85837,2.29448":                                tower,
		"https://www.openstreetmap.org/?mlat=48.85837&mlon=2.29448#map=17/48.1/2.1":               tower,
		"https://www.openstreetmap.org/#map=17/48.85837/2.29448":                                  tower,
		"https://www.bing.com/maps?cp=48.85837%7E2.29448&lvl=16":                                  tower,
		"https://yandex.com/maps/?ll=2.29448%2C48.85837&z=16":                                     tower,
		"https://maps.app.goo.gl/abc":                                                             "short", "geo:0,0?q=1+Main+Street": "unread", "Paris": "unread", "48,85": "unread", "151.2, -33.8": "off-earth",
	}
	texts := slices.Sorted(maps.Keys(want))
	got := eval[[]string](p.browser, fmt.Sprintf(`import("./place.js").then(({ readPlace }) => %s.map(readPlace).map((r) => r.place ?? r.fault))`, must.Get(json.Marshal(texts))))
	for i, text := range texts {
		if got[i] != want[text] {
			t.Errorf("%q is read as %q, want %q", text, got[i], want[text])
		}
	}
}

func TestMyAnswers(t *testing.T) {
	s := newStreet(t)
	s.stored(`state.profile.age = "340"; state.profile.drink = "شاي!"`) // As the first release could store it.
	s.launch(s.site.url + "/app/#profile")
	s.reach("profile")
	s.expectRows(":checked + bdi", "65 and over", "female")
	s.tapBucket("age", "35 to 49")
	s.pasteHome("https://maps.app.goo.gl/abc")
	s.submit()
	s.expect(".problem", "short link")
	s.inspect("app-profile")

	eval[bool](s.browser, `navigator.geolocation.getCurrentPosition = (found) => found({ coords: { latitude: 48.85837, longitude: 2.29448 } }), true`)
	s.tap(".locate")
	s.expect(".found", "48.858, 2.294")
	s.tap("[data-forget=drink]")
	s.submit()
	s.reach("home")
	if got := s.saved().Profile; !maps.Equal(got, schema.Profile{"gender": "female", "home": "48.858, 2.294"}) {
		t.Errorf("the profile is %q", got)
	}
	s.readIn("ar")
	s.launch(s.site.url + "/app/#profile")
	s.reach("profile")
	s.expectRows("[value='35 to 49']:checked", "")
	s.inspect("app-profile-ar")
}

func TestBuiltInWordsAreTranslatedAndAVenuesAreNot(t *testing.T) {
	s := newStreet(t)
	v := s.stall(deniable.Exact, schema.Schema{Dimensions: append(schema.Default().Dimensions,
		schema.Dimension{Name: "Why here?", Kind: schema.Categories, Values: []string{"under 25", "other", "قهوة!"}, Own: true},
		schema.Dimension{Name: "born", Kind: schema.Ranges, Edges: []schema.Edge{1990 * schema.Unit}},
		schema.Dimension{Name: "visits", Kind: schema.Visits})})
	s.readIn("de")
	s.arrive(v)
	s.expectRows(".question h2", "Alter", "Geschlecht", "Why here?", "born", "Frühere Besuche")
	s.expectRows(".choices bdi", "unter 25", "25 bis 34", "35 bis 49", "50 bis 64", "ab 65", "weiblich", "männlich", "divers",
		"under 25", "other", "قهوة!", "unter 1990", "ab 1990")
	s.expectAnswers("25 bis 34", "weiblich", "keine Antwort", "keine Antwort", "erster Besuch")
	direction := func(value string) string {
		return eval[string](s.browser, fmt.Sprintf(`getComputedStyle(document.querySelector("[value='%s'] + bdi")).direction`, value))
	}
	if got := direction("قهوة!"); got != "rtl" {
		t.Errorf("on a German page, Arabic runs %s", got)
	}
	s.inspect("app-consent-de")

	s.readIn("ar")
	s.arrive(v)
	if own, ours := direction("other'][name='why here?"), direction("25 to 34"); own != "ltr" || ours != "rtl" {
		t.Errorf("on an Arabic page, the venue's English runs %s and a range %s", own, ours)
	}
	s.inspect("app-consent-own-ar")
	s.submit()
	s.reach("warning")
	s.expectRows(".notice h2", "يحسب إجاباتك الحقيقية")
	s.inspect("app-warning-ar")
}
