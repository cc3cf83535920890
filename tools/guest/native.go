//go:build !js

package guest

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"time"

	"github.com/coder/websocket"

	"github.com/spotr-project/spotr/appliance/protocol/https"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/socket"
)

// Options may all be left zero. In a browser, there are only Now and NeverRenew.
type Options struct {
	// Now is the guest's clock.
	Now func() time.Time
	// NeverRenew keeps Look and CheckIn from fetching a missing pass, which tells the
	// provider when the guest is at a venue. They return ErrPassExpired instead.
	NeverRenew bool
	// Uptime replaces the system's, by which the rest between snapshots is timed.
	Uptime func() (Uptime, error)
	// DialProvider and DialVenue replace a plain net.Dialer. DialVenue reaches
	// collectors too.
	DialProvider, DialVenue Dial
	// VenueRoots replaces the system's roots, for a venue's https:// address.
	VenueRoots *x509.CertPool
}

// Dial opens a connection, like net.Dialer.DialContext.
type Dial func(ctx context.Context, network, address string) (net.Conn, error)

func (d Dial) orDefault() https.Dial {
	if d == nil {
		return new(net.Dialer).DialContext
	}
	return https.Dial(d)
}

func (g *Guest) provider(a account, proxy string) (providerConn, error) {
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
	return pinnedProvider{https.NewClient(a.provider, config, dial.orDefault())}, nil
}

type pinnedProvider struct{ *https.Client }

func (p pinnedProvider) Post(ctx context.Context, path string, body []byte) (int, []byte, error) {
	status, response, err := p.Client.Post(ctx, path, body)
	if invalid, ok := errors.AsType[x509.CertificateInvalidError](err); ok && invalid.Reason == x509.Expired {
		err = fmt.Errorf("%w: check this device's clock", err)
	}
	if err != nil {
		return 0, nil, reasoned{ErrNoProvider, err}
	}
	return status, response, nil
}

// venueClient follows no redirect, uses no proxy and keeps no connection: a
// venue gets to send the guest nowhere else.
func (g *Guest) venueClient() *http.Client {
	return &http.Client{
		Transport: &http.Transport{
			DialContext: g.options.DialVenue.orDefault(), DisableKeepAlives: true, MaxResponseHeaderBytes: 16 << 10,
			TLSClientConfig: &tls.Config{RootCAs: g.options.VenueRoots, Time: g.options.Now},
		},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

func (g *Guest) openSocket(ctx context.Context, target string) (venueConn, error) {
	ws, _, err := websocket.Dial(ctx, target, &websocket.DialOptions{HTTPClient: g.venueClient()}) //nolint:bodyclose // Dial closes it.
	if err != nil {
		return nil, rootCause(err)
	}
	return socket.New(ws, session.MaxFrame), nil
}

func (g *Guest) download(ctx context.Context, target string, limit int) (status int, body []byte, _ error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, target, nil)
	if err != nil {
		return 0, nil, err
	}
	response, err := g.venueClient().Do(request)
	if err != nil {
		return 0, nil, rootCause(err)
	}
	defer response.Body.Close()
	if body, err = io.ReadAll(io.LimitReader(response.Body, int64(limit)+1)); len(body) > limit {
		err = errTooLarge
	}
	return response.StatusCode, body, err
}

// rootCause drops the layers that HTTP clients put around a network error.
func rootCause(err error) error {
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return op.Err
	}
	return err
}
