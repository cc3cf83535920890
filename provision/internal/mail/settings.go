package mail

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	netmail "net/mail"
	"net/url"
	"strconv"

	"github.com/spotr-project/spotr/provision/internal/outbound"
)

// Settings name an SMTP server.
type Settings struct {
	// URL is smtp://[USER@]HOST[:PORT], for STARTTLS on port 587 by default, or smtps://…,
	// for TLS from the start on port 465.
	URL string
	// From is an address, or Name <address>.
	From string
	// Password is that of the URL's user.
	Password string
	// RootsFile, if set, holds in PEM the only roots to trust for the server.
	RootsFile string
}

// The URL may hold a password, so no error quotes it.
var errURL = errors.New("the mail server's address must look like smtp://HOST:PORT or smtps://USER@HOST:PORT, with any @ in USER written as %40")

// New checks the settings, and does not reach the server.
func New(settings Settings) (*Sender, error) {
	u, err := url.Parse(settings.URL)
	if err != nil || u.Scheme != "smtp" && u.Scheme != "smtps" || u.Hostname() == "" || u.Path != "" && u.Path != "/" || u.RawQuery+u.Fragment != "" {
		return nil, errURL
	}
	s := &Sender{host: u.Hostname(), user: u.User.Username(), dial: new(net.Dialer).DialContext, places: make(chan struct{}, maxConnections)}
	port := "587"
	switch {
	case u.Scheme == "smtps":
		s.security, port = implicitTLS, "465"
	case outbound.IsLoopback(s.host) && settings.RootsFile == "":
		s.security = plain
	}
	port = cmp.Or(u.Port(), port)
	if n, err := strconv.ParseUint(port, 10, 16); err != nil || n == 0 {
		return nil, errURL
	}
	s.server = net.JoinHostPort(s.host, port)

	inURL, _ := u.User.Password()
	switch s.password = cmp.Or(settings.Password, inURL); {
	case s.user != "" && s.password == "":
		return nil, errors.New("the mail server's address names a user, but there is no password")
	case s.user == "" && s.password != "":
		return nil, errors.New("there is a password for the mail server, but no user: write its address like smtp://USER@HOST:PORT")
	}

	from, err := netmail.ParseAddress(settings.From)
	if err == nil {
		s.from, err = ParseAddress(from.Address)
	}
	if err != nil {
		return nil, errors.New("the sender of mail must look like name@example.com, or Name <name@example.com>")
	}
	s.name = cmp.Or(from.Name, "Spotr")

	s.tls = &tls.Config{ServerName: s.host, MinVersion: tls.VersionTLS12}
	if s.tls.RootCAs, err = outbound.Roots(settings.RootsFile); err != nil {
		return nil, fmt.Errorf("the mail server's roots: %w", err)
	}
	return s, nil
}
