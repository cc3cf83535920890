package https

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
)

// Dial opens a connection, like net.Dialer.DialContext.
type Dial func(ctx context.Context, network, address string) (net.Conn, error)

// Client is an api.Transport. It follows no redirects and uses no proxy but
// what its Dial does.
type Client struct {
	provider  string
	transport *http.Transport
}

// NewClient returns a client of the provider at https://HOST[:PORT].
func NewClient(provider string, config *tls.Config, dial Dial) *Client {
	return &Client{provider: provider, transport: &http.Transport{
		DialContext:            dial,
		TLSClientConfig:        config,
		TLSHandshakeTimeout:    15 * time.Second,
		IdleConnTimeout:        30 * time.Second,
		MaxResponseHeaderBytes: 16 << 10,
		DisableCompression:     true,
	}}
}

// Post implements api.Transport.
func (c *Client) Post(ctx context.Context, path string, body []byte) (int, []byte, error) {
	target, err := url.JoinPath(c.provider, path)
	if err != nil {
		return 0, nil, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, target, bytes.NewReader(body))
	if err != nil {
		return 0, nil, err
	}
	if request.URL.Scheme != "https" {
		return 0, nil, fmt.Errorf("the provider's address %q does not start with https://", c.provider)
	}
	request.Header.Set("Content-Type", api.ContentType)
	// Every route can be repeated. This unsent header tells net/http so, and it
	// then retries when a kept connection turns out to be dead.
	request.Header["Idempotency-Key"] = nil
	response, err := c.transport.RoundTrip(request)
	if err != nil {
		return 0, nil, fmt.Errorf("cannot reach the provider at %s: %w", c.provider, err)
	}
	defer response.Body.Close()
	data, err := io.ReadAll(io.LimitReader(response.Body, api.MaxResponse+1))
	if err == nil && len(data) > api.MaxResponse {
		err = errors.New("too large")
	}
	if err != nil {
		return 0, nil, fmt.Errorf("read the provider's answer: %w", err)
	}
	return response.StatusCode, data, nil
}

// Close drops the connections that are kept for reuse.
func (c *Client) Close() { c.transport.CloseIdleConnections() }
