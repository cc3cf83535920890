package core

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/spotr-project/spotr/appliance/protocol/trust"
)

const maxLink = 2 << 10

// A Link is what follows the '#' in a link to the app: an invite, a venue, both or
// neither.
type Link struct {
	Invite string `json:"invite"`
	Venue  string `json:"venue"`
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
	text = strings.Join(strings.Fields(strings.Trim(text, " \t\r\n\ufeff\"'<>“”‘’.")), "") // Mail programs fold long lines.
	u, err := url.Parse(text)
	if len(text) > maxLink || err != nil || u.Path != trust.AppPath {
		return Link{}, errors.New("this is not a Spotr link: expected an invite, or the code on a venue's sign")
	}
	if !strings.EqualFold(strings.TrimSuffix(u.Host, ":443"), a.host) {
		return Link{}, fmt.Errorf("this link is for %.80q, and this app belongs to %s", u.Host, a.host)
	}
	for part := range strings.SplitSeq(u.Fragment, "&") {
		if venue, ok := strings.CutPrefix(part, "at="); ok {
			if link.Venue = strings.ToLower(venue); !isHostAndPort(link.Venue) {
				return Link{}, errors.New("the venue's address in this link is damaged: scan its code again")
			}
		} else if strings.HasPrefix(part, "invite-") {
			if _, err := a.invite(part); err != nil {
				return Link{}, err
			}
			link.Invite = part
		}
	}
	return link, nil
}

func (a *App) invite(fragment string) (trust.Invite, error) {
	return trust.ParseInvite(a.provider() + trust.AppPath + "#" + fragment)
}

func (a *App) provider() string { return "https://" + a.host }

// address asks for TLS, except of a venue on this very device.
func address(venue string) string {
	if strings.HasPrefix(venue, "127.0.0.1:") {
		return venue
	}
	return "https://" + venue
}
