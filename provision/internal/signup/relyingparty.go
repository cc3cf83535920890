package signup

import (
	"cmp"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/outbound"
)

const (
	identityTimeout = 10 * time.Second
	maxIdentityBody = 1 << 20
	// rediscoverAfter keeps strangers from flooding the log, or an identity provider that is down.
	rediscoverAfter = 10 * time.Second
	maxLabel        = 40
)

// OpenIDSettings name an identity provider, and this provider as its client.
type OpenIDSettings struct {
	Issuer, ClientID string
	// ClientSecret is empty for a public client.
	ClientSecret string
	// Label is what guests know it as. The default is the issuer's host.
	Label string
	// RootsFile, if set, holds in PEM the only roots to trust for it.
	RootsFile string
}

// A relyingParty is the client of one identity provider. Its errors can be logged: they
// quote no answer that could hold an address, a code or a secret.
type relyingParty struct {
	issuer, label string
	client        oauth2.Config // without its endpoint
	http          *http.Client
	now           func() time.Time

	mu       sync.Mutex
	provider *oidc.Provider
	failed   time.Time
}

func secure(u *url.URL) bool {
	return u.Hostname() != "" && (u.Scheme == "https" || u.Scheme == "http" && outbound.IsLoopback(u.Hostname()))
}

func newRelyingParty(settings OpenIDSettings, callback string, now func() time.Time) (*relyingParty, error) {
	u, err := url.Parse(settings.Issuer)
	switch {
	case err != nil || !secure(u) || u.User != nil || u.RawQuery+u.Fragment != "":
		return nil, errors.New("the OpenID issuer must look like https://HOST[/PATH]")
	case settings.ClientID == "":
		return nil, errors.New("OpenID needs the client id that the identity provider gave you")
	case utf8.RuneCountInString(settings.Label) > maxLabel || strings.ContainsFunc(settings.Label, wire.Unprintable):
		return nil, fmt.Errorf("the OpenID label must be one line of up to %d characters", maxLabel)
	}
	roots, err := outbound.Roots(settings.RootsFile)
	if err != nil {
		return nil, fmt.Errorf("the identity provider's roots: %w", err)
	}
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: &tls.Config{RootCAs: roots}, DisableKeepAlives: true}
	return &relyingParty{
		issuer: settings.Issuer, label: cmp.Or(strings.TrimSpace(settings.Label), u.Hostname()), now: now,
		client: oauth2.Config{ClientID: settings.ClientID, ClientSecret: settings.ClientSecret, RedirectURL: callback, Scopes: []string{oidc.ScopeOpenID, "email"}},
		http:   &http.Client{Transport: guarded{transport}, Timeout: identityTimeout},
	}, nil
}

var errInsecure = errors.New("the identity provider names an address that is not https")

// guarded holds every endpoint and redirect to the issuer's rule, and bounds each answer.
type guarded struct{ http.RoundTripper }

func (g guarded) RoundTrip(r *http.Request) (*http.Response, error) {
	if !secure(r.URL) {
		return nil, errInsecure
	}
	response, err := g.RoundTripper.RoundTrip(r)
	if err == nil {
		response.Body = struct {
			io.Reader
			io.Closer
		}{io.LimitReader(response.Body, maxIdentityBody), response.Body}
	}
	return response, err
}

// discover asks when first needed, so that the provider starts while the identity provider is down.
func (p *relyingParty) discover(ctx context.Context) (*oidc.Provider, *oauth2.Config, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.provider == nil {
		if p.now().Sub(p.failed).Abs() < rediscoverAfter {
			return nil, nil, errUnavailable
		}
		provider, err := oidc.NewProvider(oidc.ClientContext(context.WithoutCancel(ctx), p.http), p.issuer)
		if err != nil { // The request was anonymous, so its answer is safe.
			p.failed = p.now()
			return nil, nil, fmt.Errorf("cannot discover the identity provider: %s", wire.Printable(err.Error()))
		}
		p.provider = provider
	}
	client := p.client
	client.Endpoint = p.provider.Endpoint()
	if u, err := url.Parse(client.Endpoint.AuthURL); err != nil || !secure(u) {
		return nil, nil, errInsecure
	}
	return p.provider, &client, nil
}

// CheckOpenID reports whether the identity provider, if there is one, can be discovered.
func (s *Service) CheckOpenID(ctx context.Context) error {
	if s.openID == nil {
		return nil
	}
	_, _, err := s.openID.discover(ctx)
	return err
}

func (p *relyingParty) authorize(ctx context.Context, a attempt) (string, error) {
	_, client, err := p.discover(ctx)
	if err != nil {
		return "", err
	}
	return client.AuthCodeURL(a.state, oidc.Nonce(a.nonce), oauth2.S256ChallengeOption(a.verifier)), nil
}

type claims struct {
	Email    string          `json:"email"`
	Verified json.RawMessage `json:"email_verified"`
	Party    string          `json:"azp"`
}

// verifiedAddress redeems an authorization code.
func (p *relyingParty) verifiedAddress(ctx context.Context, a attempt, code string) (string, error) {
	provider, client, err := p.discover(ctx)
	if err != nil {
		return "", err
	}
	ctx = oidc.ClientContext(ctx, p.http)
	token, err := client.Exchange(ctx, code, oauth2.VerifierOption(a.verifier))
	if err != nil {
		return "", fmt.Errorf("the identity provider gave no token: %s", describe(err))
	}
	raw, _ := token.Extra("id_token").(string)
	id, err := provider.Verifier(&oidc.Config{ClientID: client.ClientID, Now: p.now}).Verify(ctx, raw)
	var c claims
	if err != nil || id.Claims(&c) != nil || id.Nonce != a.nonce || c.Party != "" && c.Party != client.ClientID {
		return "", errors.New("the identity provider's ID token has the wrong signature, issuer, audience, nonce or time")
	}
	if c.Email == "" { // The standard lets it keep the address for this second request.
		c = claims{}
		info, err := provider.UserInfo(ctx, oauth2.StaticTokenSource(token))
		if err != nil || info.Subject != id.Subject || info.Claims(&c) != nil {
			return "", errors.New("the identity provider gave no address for its user")
		}
	}
	if verified := string(c.Verified); verified != `true` && verified != `"true"` { // Some send a string.
		return "", errors.New("the identity provider has not verified its user's address")
	}
	return c.Email, nil
}

// tokenErrors are those of RFC 6749.
var tokenErrors = []string{"invalid_request", "invalid_client", "invalid_grant", "unauthorized_client", "unsupported_grant_type", "invalid_scope"}

func describe(err error) string {
	if refused, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		if slices.Contains(tokenErrors, refused.ErrorCode) {
			return refused.ErrorCode
		}
		return fmt.Sprintf("HTTP status %d", refused.Response.StatusCode)
	}
	if unreachable, ok := errors.AsType[*url.Error](err); ok {
		return unreachable.Err.Error()
	}
	return "its answer makes no sense"
}
