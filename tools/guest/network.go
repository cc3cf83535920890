package guest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"

	"github.com/coder/websocket"

	"github.com/spotr-project/spotr/appliance/protocol/https"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/socket"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// maxPublished bounds a venue's totals and its list of records. That has up to 100,
// and the largest record of the paper suite takes under 300 KiB as JSON.
const maxPublished = 32 << 20

func (d Dial) orDefault() https.Dial {
	if d == nil {
		return new(net.Dialer).DialContext
	}
	return https.Dial(d)
}

func (g *Guest) provider(a account, proxy string) (*https.Client, error) {
	config, err := https.Config(a.anchor)
	if err != nil {
		return nil, err
	}
	config.Time = g.options.Now
	dial := g.options.DialProvider
	if proxy != "" {
		if dial, err = dial.through(proxy); err != nil {
			return nil, err
		}
	}
	return https.NewClient(a.provider, config, dial.orDefault()), nil
}

// venueClient follows no redirect, uses no proxy and keeps no connection: a
// venue gets to send the guest nowhere else.
func (g *Guest) venueClient() *http.Client {
	return &http.Client{
		Transport: &http.Transport{
			DialContext: g.options.DialVenue.orDefault(), DisableKeepAlives: true, MaxResponseHeaderBytes: 16 << 10,
		},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

func venueURL(address, path string) (string, error) {
	u, err := url.Parse("http://" + address)
	if err != nil || u.Hostname() == "" || u.Port() == "" || u.Path+u.RawQuery+u.Fragment+u.User.String() != "" {
		return "", fmt.Errorf("%.80q is not a venue's address: expected HOST:PORT", address)
	}
	return u.JoinPath(path).String(), nil
}

func (g *Guest) dialVenue(ctx context.Context, address string) (*socket.Conn, error) {
	target, err := venueURL(address, session.CheckInPath)
	if err != nil {
		return nil, err
	}
	ws, _, err := websocket.Dial(ctx, target, &websocket.DialOptions{HTTPClient: g.venueClient()}) //nolint:bodyclose // Dial closes it.
	if err != nil {
		return nil, fmt.Errorf("%w at %s: %w", ErrNoVenue, address, rootCause(err))
	}
	return socket.New(ws, session.MaxFrame), nil
}

func (g *Guest) get(ctx context.Context, address, path string) ([]byte, error) {
	target, err := venueURL(address, path)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, greetTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, target, nil)
	if err != nil {
		return nil, err
	}
	response, err := g.venueClient().Do(request)
	if err != nil {
		return nil, fmt.Errorf("%w at %s: %w", ErrNoVenue, address, rootCause(err))
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, maxPublished+1))
	switch {
	case err != nil:
		return nil, fmt.Errorf("%w at %s: %w", ErrNoVenue, address, err)
	case len(body) > maxPublished:
		return nil, fmt.Errorf("the venue sent more than %d MiB", maxPublished>>20)
	case response.StatusCode != http.StatusOK:
		return nil, fmt.Errorf("the venue answered with HTTP status %d: %s", response.StatusCode, wire.Printable(strings.TrimSpace(string(body))))
	}
	return body, nil
}

// rootCause drops the layers that HTTP clients put around a network error.
func rootCause(err error) error {
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return op.Err
	}
	return err
}
