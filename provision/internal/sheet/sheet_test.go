package sheet

import (
	"bytes"
	"image/png"
	"strings"
	"testing"

	qr "github.com/piglig/go-qr"

	"github.com/spotr-project/spotr/appliance/protocol/punch"
	"github.com/spotr-project/spotr/provision/internal/store"
)

func TestWiFiFieldsAreEscaped(t *testing.T) {
	for _, c := range [][3]string{
		{"Café", "", "WIFI:T:nopass;S:Café;;"},
		{`"a";P:b,\`, `p;w\d:"x",`, `WIFI:T:WPA;S:\"a\"\;P\:b\,\\;P:p\;w\\d\:\"x\"\,;;`},
	} {
		if got := wifi(c[0], c[1]); got != c[2] {
			t.Errorf("got %s, want %s", got, c[2])
		}
	}
}

const link = "https://spotr.test/app/#at=abc.venues.test"

func printed(t *testing.T, s Sheet, options Options) string {
	t.Helper()
	page, err := s.HTML(options)
	if err != nil {
		t.Fatal(err)
	}
	return string(page)
}

func TestASheetHasOneCode(t *testing.T) {
	var venue store.Member
	venue.Name, venue.SSID = "<b>Bar</b>", "Bar; é+1 &at=#%"
	for _, c := range []struct{ link, code, says string }{
		{link, link + "&wifi=Bar%3B%20%C3%A9%2B1%20%26at%3D%23%25", "Scan to check in"},
		{"", `WIFI:T:WPA;S:Bar\; é+1 &at=#%;P:open sesame;;`, "browser cannot check in here"},
	} {
		page := printed(t, Sheet{Venue: venue, Link: c.link, Perk: &punch.Perk{Text: "<b>Tea</b>", Visits: 9}}, Options{Passphrase: "open sesame"})
		code, _ := QR(c.code)
		if _, modules, _ := strings.Cut(string(code), "<path"); strings.Count(page, "<svg") != 1 || !strings.Contains(page, modules) {
			t.Errorf("the sheet's one code is not %s", c.code)
		}
		for _, want := range []string{c.says, "<bdi>&lt;b&gt;Bar&lt;/b&gt;</bdi>", "<bdi>&lt;b&gt;Tea&lt;/b&gt;</bdi>", "9 punches", "<bdi>Bar; é", ">open sesame<"} {
			if !strings.Contains(page, want) {
				t.Errorf("the sheet with the link %q lacks %s", c.link, want)
			}
		}
	}
}

func TestBadOptionsAreNamed(t *testing.T) {
	for options, cause := range map[Options]string{{Passphrase: "short"}: "passphrase", {Language: "../en"}: "choose one of en, es"} {
		if _, err := (Sheet{}).HTML(options); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%+v gave %v", options, err)
		}
	}
}

func TestAPNGScansToItsText(t *testing.T) {
	text := "https://spotr.test/app/#invite-" + strings.Repeat("7Q", 90)
	file, err := PNG(text)
	if err != nil {
		t.Fatal(err)
	}
	picture, err := png.Decode(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	if got, err := qr.Decode(picture); got != text {
		t.Errorf("got %q and %v", got, err)
	}
}
