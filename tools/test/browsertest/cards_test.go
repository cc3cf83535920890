//go:build browser

package browsertest

import (
	"bytes"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"image/png"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	qr "github.com/piglig/go-qr"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/punch"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// runDevice starts a café's spotrd, and returns its link once it has its card.
func (s *site) runDevice(t *testing.T, c cafe) (link string, stop func()) {
	t.Helper()
	serving, stop := start(t, `serving guests.*127\.0\.0\.1:\d+`, "spotrd", "--config", c.Config, "--data", c.Data, "--no-hardware", "--no-mdns", "--listen", "127.0.0.1:0")
	return s.url + "/app/#at=127.0.0.1" + portOf(serving), stop
}

// arriveFor opens a venue's link until its device is far enough along to show an element.
func (p phone) arriveFor(link, selector string) {
	p.t.Helper()
	await(p.t, func() bool {
		p.launch(link)
		p.reach("consent", "already-counted", "not-ready")
		return len(p.texts(selector)) > 0
	}, func() string { return "no " + selector + " in: " + p.text("main") })
}

func (p phone) expectPunched() {
	p.t.Helper()
	for tries := 0; p.reach("punched", "too-slow") != "punched" && tries < 3; tries++ {
		p.tap("#retry")
	}
	p.reach("punched")
}

func (s *site) newcomer(t *testing.T) phone {
	t.Helper()
	p := newPhone(t)
	invite := must.Get(s.InviteGuest(t.Context(), rand.Text()))
	invite.Provider = s.url
	p.launch(invite.Link())
	p.enrol()
	return p
}

func TestAPunchWithAndWithoutAnswers(t *testing.T) {
	s := newSite(t)
	c := s.newCafe(t, provision.VenueSpec{Name: "مقهى الركن (24h)", Privacy: deniable.Standard})
	link, stop := s.runDevice(t, c)
	regular := s.newcomer(t)
	regular.arriveFor(link, "form")
	regular.expectRows(".perk, #punch-only")
	regular.expectReceipt()
	regular.tomorrow()
	stop()
	must.OK(t, s.StartPerk(t.Context(), c.ID, provision.PerkSpec{Text: "A free coffee!", Visits: 10}))
	link, _ = s.runDevice(t, c)

	p := s.newcomer(t)
	p.arriveFor(link, "#punch-only")
	p.expect(".perk", "A free coffee!", "0 of 10")
	if got := eval[string](p.browser, `getComputedStyle(document.querySelector("h1 bdi")).direction`); got != "rtl" {
		t.Errorf("the venue's name runs %s", got)
	}
	p.inspect("app-consent-perk")
	p.tapBucket("age", "25 to 34")
	p.tapBucket("gender", "female")
	p.expectAnswers("25 to 34", "female")
	p.inspect("app-consent-tapped")
	p.expectReceipt()
	p.expect("#punch", "1 of 10", "do not move with your recovery code")
	p.expectRows("#sent td:nth-child(2)", "25 to 34", "female")
	p.waitFor("#charts p")
	p.inspect("app-receipt-punch")
	p.launch(link)
	p.reach("already-counted")
	p.expect("#punch", "1 of 10")

	decliner := s.newcomer(t)
	var ends []string
	for guest, button := range map[phone]string{regular: "button[type=submit]", decliner: "#punch-only"} {
		guest.arriveFor(link, "#punch-only")
		guest.expectRows(".question h2", "Age", "Gender")
		if guest == regular {
			guest.expect("#summary", "No answers today")
			guest.inspect("app-consent-counted")
		}
		guest.tap(button)
		guest.expectPunched()
		ends = append(ends, guest.text("main > :not(#recovery)"))
		if n := eval[int](guest.browser, `performance.getEntriesByName("checkIn").length`); n > 0 {
			t.Errorf("%s made %d calls to check in", button, n)
		}
	}
	if ends[0] != ends[1] || !strings.Contains(ends[0], "1 of 10") {
		t.Errorf("the two guests end on %q", ends)
	}
	decliner.inspect("app-punched")
	decliner.readIn("ar")
	decliner.launch(link)
	decliner.reach("punched")
	decliner.inspect("app-punched-ar")
}

func TestHomeAtAVenue(t *testing.T) {
	s := newSite(t)
	c := s.newCafe(t, provision.VenueSpec{Name: "Corner Café", Privacy: deniable.Standard, Place: &schema.Place{Lat: 48_850_000, Lon: 2_290_000},
		Schema: schema.Schema{Dimensions: []schema.Dimension{{Name: "distance", Kind: schema.Distance, Edges: []schema.Edge{schema.Unit / 2, 2 * schema.Unit}}}}})
	must.OK(t, s.StartPerk(t.Context(), c.ID, provision.PerkSpec{Text: "قهوة مجانية", Visits: 6}))
	link, _ := s.runDevice(t, c)
	p := s.newcomer(t)
	p.arriveFor(link, "#punch-only")
	p.pasteHome("geo:48.85837,2.29448")
	p.expectAnswers("0.5 to under 2 km")
	p.inspect("app-consent-home")
	p.pasteHome("the moon")
	p.submit()
	p.expect(".question .problem", "not a place")
	if screen := p.screen(); screen != "consent" {
		t.Fatalf("with a home that is no place, the phone went on to %s", screen)
	}
	p.readIn("ar")
	p.arriveFor(link, "#punch-only")
	p.inspect("app-consent-ar")
	p.expectReceipt()
	p.waitFor("#charts p")
	p.inspect("app-receipt-ar")
}

// scanPicture reads the QR code in a PNG.
func scanPicture(t *testing.T, picture []byte) string {
	t.Helper()
	return must.Get(qr.Decode(must.Get(png.Decode(bytes.NewReader(picture)))))
}

func TestCardsAndRewardsWorkOffline(t *testing.T) {
	provider := newSite(t)
	internet := httptest.NewServer(provider.Pages())
	defer internet.Close()
	provider.url = internet.URL
	s := streetOf(t, provider)
	today := pass.DayOf(time.Now())
	type kept struct {
		Venue  []byte   `json:"venue"`
		Name   string   `json:"name"`
		Perk   []byte   `json:"perk"`
		Latest pass.Day `json:"latest"`
		Cards  [][]byte `json:"cards"`
	}
	var perks []kept
	hold := func(name string, perk punch.Perk, punches int) punch.Card {
		venue := card.VenueID{byte(len(perks))}
		c := punch.NewCard(perk.ID(venue))
		c.Punches = punches
		perks = append(perks, kept{wire.Encode(venue), name, wire.Encode(perk), today, [][]byte{wire.Encode(c)}})
		return c
	}
	hold("Old Mill", punch.Perk{Text: "A loaf", Visits: 5, Until: today - 100}, 5)
	hold("مكتبة النور", punch.Perk{Text: "كتاب هدية!", Visits: 24}, 13)
	full := hold("Corner Café", punch.Perk{Text: "A free coffee", Visits: 10, Until: today - 10}, 10)
	s.arrive(s.stall(deniable.Standard, schema.Default()))
	s.expectReceipt()
	s.stored(fmt.Sprintf(`state.wallet = { perks: %s }`, must.Get(json.Marshal(perks))))

	for _, language := range []string{"ar", "en"} {
		s.readIn(language)
		for _, screen := range []string{"visits", "cards"} {
			s.launch(s.site.url + "/app/#" + screen)
			s.reach(screen)
			s.inspect("app-" + screen + "-" + language)
		}
		s.tap(".show-reward")
		s.reach("reward")
		s.inspect("app-reward-" + language)
	}
	internet.Close()
	s.launch(s.site.url + "/app/#visits")
	s.reach("visits")
	s.expect(".visits li", "Market Stall", "Counted")
	s.tap("a[href='#cards']")
	s.reach("cards")
	s.expectRows(".perk h2", "A free coffee", "كتاب هدية!", "A loaf")
	s.expect(".ended", "use it by "+time.Now().UTC().AddDate(0, 0, 80).Format("Jan 2, 2006"), "ran out on")
	s.expectRows(".show-reward", "Show my reward")
	s.tap(".show-reward")
	s.reach("reward")
	link := eval[string](s.browser, `document.querySelector("#reward").dataset.link`)
	if !strings.HasSuffix(link, full.Reward().Link("")) {
		t.Errorf("the reward is %s", link)
	}
	for _, scheme := range schemes {
		s.prefer(scheme)
		if got := scanPicture(t, run(s.browser, chromedp.Screenshot(chromedp.CSS("#reward img")))); got != link {
			t.Errorf("in %s colours the code reads %q", scheme, got)
		}
	}
	s.tap(".remove")
	s.tap(".keep")
	s.tap(".remove")
	s.tap(".confirm")
	s.reach("cards")
	s.expectRows(".perk h2", "كتاب هدية!", "A loaf")
}

func TestQRCodesOfEveryVersionAreRead(t *testing.T) {
	p, provider := newPhone(t), newSite(t)
	p.launch(provider.url + "/app/")
	// These are what each version holds at most.
	for i, length := range []int{14, 26, 42, 62, 84, 106, 122, 152, 180, 213, 251, 287, 331, 362, 412, 450, 504, 560, 624, 666} {
		for _, text := range []string{strings.Repeat("spotr.example/#r-0189", 40)[:length], strings.Repeat("é", length/2-3)} {
			picture := ask[[]byte](t, p.browser, fmt.Sprintf(`import("./qr.js").then(async ({ qrCode }) => {
				const image = qrCode(%q, ""), canvas = Object.assign(document.createElement("canvas"), { width: image.width / 2, height: image.height / 2 });
				await image.decode();
				canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
				return canvas.toDataURL().split(",")[1];
			})`, text))
			drawn := must.Get(png.Decode(bytes.NewReader(picture)))
			if got := scanPicture(t, picture); got != text || drawn.Bounds().Dx() != 4*(29+4*i) {
				t.Errorf("version %d is %d px wide, and reads %q", i+1, drawn.Bounds().Dx(), got)
			}
		}
	}
}
