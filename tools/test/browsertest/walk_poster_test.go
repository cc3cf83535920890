//go:build browser

package browsertest

import (
	"bytes"
	"context"
	"image/png"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
	qr "github.com/piglig/go-qr"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/punch"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

var posterLanguages = []string{"en", "es", "fr", "de", "ar"}

// openPoster shows what "venue sheet" prints.
func (f *fleet) openPoster(b *browser, flags ...string) {
	b.t.Helper()
	b.launch("file://" + writeFile(b.t, "sheet.html", []byte(f.staff(append([]string{"venue", "sheet", f.venueID}, flags...)...))))
}

// scan reads the page's only QR code from its pixels.
func (b *browser) scan() string {
	b.t.Helper()
	if codes := len(b.texts("svg")); codes != 1 {
		b.t.Fatalf("the poster has %d codes", codes)
	}
	picture, err := png.Decode(bytes.NewReader(run(b, chromedp.ScreenshotScale(chromedp.CSS("svg"), 3))))
	must.OK(b.t, err)
	text, err := qr.Decode(picture)
	must.OK(b.t, err)
	return text
}

// expectOnePage prints on each size of paper. If pictures are wanted, it saves NAME-SIZE.pdf.
func (b *browser) expectOnePage(name string) {
	b.t.Helper()
	for paper, inches := range map[string][2]float64{"a4": {8.27, 11.69}, "letter": {8.5, 11}} {
		pdf := run(b, func(ctx context.Context, _ *chromedp.Target) (page.PrintToPDFResult, error) {
			return chromedp.Call(ctx, page.PrintToPDF, page.PrintToPDFParams{PaperWidth: inches[0], PaperHeight: inches[1]})
		}).Data
		if pages := len(regexp.MustCompile(`/Type\s*/Page\b`).FindAll(pdf, -1)); pages != 1 {
			b.t.Errorf("%s takes %d pages of %s", name, pages, paper)
		}
		if dir := os.Getenv(screenshots); dir != "" {
			savePicture(b.t, dir+"/"+name+"-"+paper+".pdf", pdf)
		}
	}
}

func TestThePosterIsOnePageInEveryLanguage(t *testing.T) {
	b := newBrowser(t)
	for name, c := range map[string]struct{ venue, perk, passphrase string }{
		"usual": {"Café Olé!", "A free coffee", "1l0O open sesame!"},
		// The longest texts that are set in large type, and the longest of all.
		"large":   {strings.Repeat("M", 20), strings.Repeat("M", 20), strings.Repeat("M", 20)},
		"longest": {strings.Repeat("M", card.MaxName), strings.Repeat("M", punch.MaxText), strings.Repeat("M", 63)},
	} {
		f := newFleet(t, "--name", c.venue, "--privacy", "strong")
		f.staff("perk", "start", f.venueID, "--visits", "10", "--text", c.perk)
		for _, language := range posterLanguages {
			f.openPoster(b, "--language", language, "--passphrase-file", writeFile(t, "passphrase", []byte(c.passphrase)))
			b.expect("main", c.venue, c.perk, c.passphrase)
			b.expectOnePage("poster-" + name + "-" + language)
			if name == "usual" {
				b.look("poster-" + language)
				expectAccessible(t, b, "the poster in "+language)
				if link := b.scan(); !strings.HasSuffix(link, "/app/#at="+f.host+"&wifi=Spotr%20Caf%C3%A9%20Ol%C3%A9%21") {
					t.Errorf("the code in %s is %s", language, link)
				}
			}
		}
	}
}

func TestOwnersAndStaffChooseThePostersLanguage(t *testing.T) {
	s, b := newSite(t), newBrowser(t)
	c := s.newCafe(t, provision.VenueSpec{Name: "مقهى الزاوية (2)"})
	must.OK(t, s.StartPerk(t.Context(), c.ID, provision.PerkSpec{Text: "قهوة مجانية!", Visits: 8}))
	staff, err := s.InviteStaff(t.Context(), "ada")
	must.OK(t, err)
	printIn := func(form, language string) {
		b.open(form)
		b.expect("#sheet", "AI model")
		if offered := eval[[]string](b, `[...document.querySelectorAll("#sheet option")].map((o) => o.value)`); !slices.Equal(offered, posterLanguages) {
			t.Errorf("%s offers %q", form, offered)
		}
		b.fill("#sheet select", language)
		b.follow("#sheet button")
	}
	b.enter(s.url + staff)
	printIn(s.url+"/staff/venues/"+c.ID.String(), "de")
	b.expect("main", "WLAN")

	b.enter(c.link)
	b.look("owner-poster-form")
	printIn(c.dashboard, "ar")
	b.expect("#perk", "8", "قهوة مجانية!")
	b.expectOnePage("poster-wifi-ar")
	if !eval[bool](b, `document.querySelector("svg").getBoundingClientRect().x > document.querySelector("ol").getBoundingClientRect().x`) {
		t.Error("in Arabic the code does not come first, on the right")
	}
	// This provider has no certificates for phones.
	if code := b.scan(); !strings.HasPrefix(code, "WIFI:T:nopass;S:Spotr مقهى") {
		t.Errorf("the code is %s", code)
	}

	must.OK(t, s.EndPerk(t.Context(), c.ID))
	printIn(c.dashboard, "en")
	b.expectRows("#perk")
}
