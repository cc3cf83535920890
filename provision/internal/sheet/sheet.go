// Package sheet makes the page that a venue prints and puts up for its guests.
package sheet

import (
	"bytes"
	"context"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"errors"
	"html/template"
	"net/url"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/spotr-project/spotr/appliance/protocol/punch"
	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/provision/internal/store"
)

var (
	//go:embed sheet.html
	source string
	//go:embed sheet.css
	style string

	page = template.Must(template.New("sheet").Parse(source))
)

// Policy is the Content-Security-Policy that admits a sheet's style, and nothing else.
func Policy() string {
	digest := sha256.Sum256([]byte(style))
	return "default-src 'none'; style-src 'sha256-" + base64.StdEncoding.EncodeToString(digest[:]) + "'; base-uri 'none'; frame-ancestors 'none'"
}

// A Sheet is what is known of a venue before anyone asks to print.
type Sheet struct {
	Venue store.Member
	// Link is the venue's check-in link, or empty if phones cannot check in there.
	Link string
	// Perk is nil unless one is running.
	Perk *punch.Perk
}

// For returns a venue's sheet. It leaves out a perk that has been ended, even on its last
// day, since nobody could fill a new card.
func For(ctx context.Context, db *store.Store, venue store.Member, link string, now time.Time) (Sheet, error) {
	s := Sheet{Venue: venue, Link: link}
	switch perk, err := db.LatestPerk(ctx, venue.ID); {
	case errors.Is(err, store.ErrNotFound):
	case err != nil:
		return Sheet{}, err
	case perk.Until == 0 && perk.RunsOn(venue.DayStart.DayOf(now)):
		s.Perk = &perk.Perk
	}
	return s, nil
}

// Options are chosen by whoever prints.
type Options struct {
	// Language is empty for English.
	Language string
	// Passphrase is empty for an open hotspot.
	Passphrase string
}

// HTML returns the sheet as one file. Its errors are about the options.
//
// It reads the same whether guests sign up or are invited, since paper outlasts that
// setting: the app says which it is.
func (s Sheet) HTML(options Options) ([]byte, error) {
	file := setup.File{Name: s.Venue.Name, Hotspot: setup.Hotspot{SSID: s.Venue.SSID, Passphrase: options.Passphrase}}
	if err := file.CheckHardware(); err != nil {
		return nil, err
	}
	w, err := wordsIn(options.Language)
	if err != nil {
		return nil, err
	}
	v := view{Sheet: s, words: w, Network: file.HotspotSSID(), Passphrase: options.Passphrase}
	text, label := wifi(v.Network, v.Passphrase), "code-wifi"
	if s.Link != "" {
		text, label = withNetwork(s.Link, v.Network), "code-link"
	}
	if v.Code, err = labelledQR(text, w.texts[label]); err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = page.Execute(&out, v)
	return out.Bytes(), err
}

type view struct {
	Sheet
	words
	Network, Passphrase string
	Code                template.HTML
}

// Style is given as a value. In the template's own text its comments would be dropped,
// and Policy's digest would not match.
func (view) Style() template.CSS { return template.CSS(style) } //nolint:gosec // It is embedded.

// Crowded reports whether the venue's own texts need smaller type to stay on one page.
func (v view) Crowded() bool {
	const most = 20 // characters, even if all are wide
	long := func(text string) bool { return utf8.RuneCountInString(text) > most }
	return long(v.Venue.Name) || long(v.Passphrase) || v.Perk != nil && long(v.Perk.Text)
}

// withNetwork adds the Wi-Fi's name to a link's fragment, for the app to show. The
// passphrase stays out, or the phone's history would keep it.
func withNetwork(link, ssid string) string {
	return link + "&wifi=" + strings.ReplaceAll(url.QueryEscape(ssid), "+", "%20")
}

var escaper = strings.NewReplacer(`\`, `\\`, `;`, `\;`, `,`, `\,`, `:`, `\:`, `"`, `\"`)

// wifi returns the text that makes a phone's camera offer to join a network.
func wifi(ssid, passphrase string) string {
	if passphrase == "" {
		return "WIFI:T:nopass;S:" + escaper.Replace(ssid) + ";;"
	}
	return "WIFI:T:WPA;S:" + escaper.Replace(ssid) + ";P:" + escaper.Replace(passphrase) + ";;"
}
