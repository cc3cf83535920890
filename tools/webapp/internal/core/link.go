package core

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/spotr-project/spotr/appliance/protocol/trust"
)

const (
	maxLink = 2 << 10
	maxSSID = 32
	// wrapping is what mail programs and sentences put around a link.
	wrapping = " \t\r\n\ufeff\"'<>“”‘’."
)

// A Link is what follows the '#' in a link to the app: an invite, a venue, both or
// neither.
type Link struct {
	Invite string `json:"invite"`
	Venue  string `json:"venue"`
	// WiFi is the name of the venue's network, if the link has one that can be shown.
	WiFi string `json:"wifi"`
}

// isHostAndPort accepts HOST[:PORT] in lower case. Package regexp would add 80 KB to the download.
func isHostAndPort(text string) bool {
	const digits = "0123456789"
	host, port, hasPort := strings.Cut(text, ":")
	if hasPort && (port == "" || len(port) > 5 || port[0] == '0' || strings.Trim(port, digits) != "") {
		return false
	}
	return host != "" && len(host) <= 253 && strings.Trim(host, ".-") == host && strings.Trim(host, "abcdefghijklmnopqrstuvwxyz.-"+digits) == ""
}

// readLink takes a link as it was scanned or pasted. One for another provider is
// refused, since its token must not be sent to this one.
func (a *App) readLink(_ context.Context, text string) (link Link, _ error) {
	text = strings.Join(strings.Fields(strings.TrimLeft(text, wrapping)), "") // Mail programs fold long lines.
	page, fragment, _ := strings.Cut(text, "#")
	u, err := url.Parse(strings.TrimRight(page, wrapping))
	if len(text) > maxLink || err != nil || u.Path != trust.AppPath {
		return Link{}, coded{"not-a-link", errors.New("this is not a Spotr link: expected an invite, or the code on a venue's sign")}
	}
	if !strings.EqualFold(strings.TrimSuffix(u.Host, ":443"), a.host) {
		return Link{}, coded{"other-provider", fmt.Errorf("this link is for %.80q, and this app belongs to %s", u.Host, a.host)}
	}
	// Parts are split before they are decoded, so that a network's name cannot pose as one.
	for part := range strings.SplitSeq(fragment, "&") {
		if decoded, err := url.PathUnescape(part); err == nil {
			part = decoded
		}
		if name, ok := strings.CutPrefix(part, "wifi="); ok {
			if len(name) <= maxSSID && utf8.ValidString(name) && !strings.ContainsFunc(name, unicode.IsControl) {
				link.WiFi = name
			}
			continue
		}
		part = strings.TrimRight(part, wrapping)
		if venue, ok := strings.CutPrefix(part, "at="); ok {
			if link.Venue = strings.ToLower(venue); !isHostAndPort(link.Venue) {
				return Link{}, coded{"cut-link", errors.New("the venue's address in this link is damaged: scan its code again")}
			}
		} else if strings.HasPrefix(part, "invite") {
			if _, err := a.invite(part); err != nil {
				return Link{}, err
			}
			link.Invite = part
		}
	}
	return link, nil
}

func (a *App) invite(fragment string) (trust.Invite, error) {
	invite, err := trust.ParseInvite(a.provider() + trust.AppPath + "#" + fragment)
	if err != nil {
		return invite, coded{"cut-link", err}
	}
	return invite, nil
}

func (a *App) provider() string { return "https://" + a.host }

// address asks for TLS, except of a venue on this very device.
func address(venue string) string {
	if strings.HasPrefix(venue, "127.0.0.1:") {
		return venue
	}
	return "https://" + venue
}
