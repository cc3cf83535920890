package guest

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// maxPublished bounds a venue's totals and its list of records. That has up to 100,
// and the largest record of the paper suite takes under 300 KiB as JSON.
const maxPublished = 32 << 20

var errTooLarge = errors.New("too large")

// A venueConn is a WebSocket to a venue: Go's own, or the browser's.
type venueConn interface {
	wire.Conn
	SetMaxFrame(int64)
	Close()
}

// A providerConn is likewise for the provider.
type providerConn interface {
	api.Transport
	Close()
}

// venueURL takes HOST:PORT, or https://HOST[:PORT] for a venue's own certificate.
func venueURL(address, path string) (*url.URL, error) {
	full := address
	if !strings.HasPrefix(address, "https://") {
		full = "http://" + address
	}
	u, err := url.Parse(full)
	if err != nil || u.Hostname() == "" || u.Scheme == "http" && u.Port() == "" || u.Path+u.RawQuery+u.Fragment+u.User.String() != "" {
		return nil, fmt.Errorf("%.80q is not a venue's address: expected HOST:PORT, or https://HOST", address)
	}
	return u.JoinPath(path), nil
}

func (g *Guest) dialVenue(ctx context.Context, address string) (venueConn, error) {
	target, err := venueURL(address, session.CheckInPath)
	if err != nil {
		return nil, err
	}
	target.Scheme = strings.Replace(target.Scheme, "http", "ws", 1)
	conn, err := g.openSocket(ctx, target.String())
	if err != nil {
		return nil, fmt.Errorf("%w at %s: %w", ErrNoVenue, address, err)
	}
	return conn, nil
}

func (g *Guest) get(ctx context.Context, address, path, query string) ([]byte, error) {
	target, err := venueURL(address, path)
	if err != nil {
		return nil, err
	}
	target.RawQuery = query
	ctx, cancel := context.WithTimeout(ctx, greetTimeout)
	defer cancel()
	status, body, err := g.download(ctx, target.String(), maxPublished)
	switch {
	case errors.Is(err, errTooLarge):
		return nil, fmt.Errorf("the venue sent more than %d MiB", maxPublished>>20)
	case err != nil:
		return nil, fmt.Errorf("%w at %s: %w", ErrNoVenue, address, err)
	case status != 200:
		return nil, fmt.Errorf("the venue answered with HTTP status %d: %s", status, wire.Printable(strings.TrimSpace(string(body))))
	}
	return body, nil
}
