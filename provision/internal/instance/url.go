package instance

import (
	"errors"
	"net"
	"net/url"
	"regexp"
	"strconv"
	"strings"
)

var dnsName = regexp.MustCompile(`^([a-z0-9_-]{1,63}\.)*[a-z0-9_-]{1,63}$`)

// parseURL returns a provider's address in its one spelling. Its errors do not
// repeat the text, which may hold a password.
func parseURL(text string) (*url.URL, error) {
	u, err := url.Parse(strings.TrimRight(strings.TrimSpace(text), "/"))
	if err != nil || u.Scheme != "https" || u.Hostname() == "" {
		return nil, errors.New("the URL is not an https address: write it like https://spotr.example.com:8443")
	}
	if u.User != nil || u.Path != "" || strings.ContainsAny(text, "?#") {
		return nil, errors.New("the URL must be https://HOST[:PORT] alone, with no user, path or query")
	}
	host := strings.ToLower(strings.TrimSuffix(u.Hostname(), "."))
	switch isIP := net.ParseIP(host) != nil; {
	case isIP && strings.Contains(host, ":"):
		host = "[" + host + "]"
	case !isIP && (len(host) > 253 || !dnsName.MatchString(host)):
		return nil, errors.New("the URL's host is neither an IP address nor a DNS name: write an international name in its xn-- form")
	}
	if u.Port() != "" {
		port, err := strconv.ParseUint(u.Port(), 10, 16)
		if err != nil || port == 0 {
			return nil, errors.New("the URL's port is not from 1 to 65535")
		}
		host += ":" + strconv.FormatUint(port, 10)
	}
	return &url.URL{Scheme: "https", Host: host}, nil
}
