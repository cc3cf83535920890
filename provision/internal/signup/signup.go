// Package signup gives an invite to whoever proves an e-mail address, by a mailed code or
// link or through OpenID Connect.
//
// Nothing looks at accounts until the proof is made, so no answer, delay or limit before
// then depends on whether the address has one. All that it remembers is in the database,
// as keyed digests.
package signup

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync/atomic"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/provision/internal/issuer"
	"github.com/spotr-project/spotr/provision/internal/mail"
	"github.com/spotr-project/spotr/provision/internal/store"
)

const (
	// proofLifetime is that of a code, a link and the invite that either gives.
	proofLifetime = time.Hour
	resetRest     = 30 * 24 * time.Hour
	sweepEvery    = 10 * time.Minute
)

// A Mailer is a *mail.Sender.
type Mailer interface {
	Send(context.Context, mail.Message) error
}

// Settings say which routes are on.
type Settings struct {
	// Mailer turns on sign-up by e-mail.
	Mailer Mailer
	OpenID *OpenIDSettings
	// CallerLimit is how many sign-ups one network address may start at once, and then in
	// each hour. Zero means DefaultCallerLimit.
	CallerLimit int
}

// A Service is off until Configure is called, which must be before it serves.
type Service struct {
	issuer *issuer.Issuer
	store  *store.Store
	log    *slog.Logger

	mailer      Mailer
	openID      *relyingParty
	callerLimit int
	swept       atomic.Int64 // Unix seconds
}

// New returns a service that is off.
func New(passes *issuer.Issuer, log *slog.Logger) *Service {
	return &Service{issuer: passes, store: passes.Store, log: log}
}

// Configure turns sign-up on in this process. It reaches no other server.
func (s *Service) Configure(ctx context.Context, settings Settings) (err error) {
	if settings.CallerLimit < 0 || settings.CallerLimit > maxCallerLimit {
		return fmt.Errorf("the limit on a caller's sign-ups must be from 1 to %d an hour", maxCallerLimit)
	}
	if settings.OpenID != nil {
		if s.openID, err = newRelyingParty(*settings.OpenID, s.issuer.URL+callbackPath, s.issuer.Now); err != nil {
			return err
		}
	}
	s.mailer, s.callerLimit = settings.Mailer, settings.CallerLimit
	return s.store.FillMailboxes(ctx, s.issuer.MailboxOf)
}

// ByEmail reports whether guests can ask for a mail.
func (s *Service) ByEmail() bool { return s.mailer != nil }

// On reports whether guests can sign up by either route.
func (s *Service) On() bool { return s.ByEmail() || s.openID != nil }

// Exposed returns the venues that staff must be warned about: while anyone can make
// accounts, a venue that counts exactly can fill a group around one guest.
func (s *Service) Exposed(ctx context.Context) ([]store.NamedVenue, error) {
	if !s.On() {
		return nil, nil
	}
	return s.store.ExactVenues(ctx)
}

// Run deletes what has expired, until ctx ends or sign-up is off and has left nothing.
func (s *Service) Run(ctx context.Context) {
	for s.sweep(ctx) || s.On() {
		select {
		case <-ctx.Done():
			return
		case <-time.After(sweepEvery):
		}
	}
}

func (s *Service) sweep(ctx context.Context) (found bool) {
	s.swept.Store(s.issuer.Now().Unix())
	found, err := s.store.SweepSignups(ctx, s.issuer.Now())
	if err != nil && ctx.Err() == nil {
		s.log.Warn("cannot delete expired sign-ups", "error", err)
	}
	return found
}

// reset trades a proved invite for one to the same account, without its recovery code.
func (s *Service) reset(ctx context.Context, text string) (trust.Token, error) {
	if !s.On() {
		return trust.Token{}, errOff
	}
	invite, err := trust.ParseInvite(s.issuer.URL + trust.AppPath + "#" + text)
	if err != nil || invite.Anchor != s.issuer.Keys.Anchor {
		return trust.Token{}, errBadToken
	}
	now, fresh := s.issuer.Now(), trust.NewToken()
	if err := s.store.Redeem(ctx, invite.Token.Digest(), now); err != nil {
		return trust.Token{}, err
	}
	wait, err := s.store.ResetOwnAccount(ctx, invite.Token.Digest(), store.Invite{Token: fresh.Digest(), Expires: now.Add(proofLifetime)}, now, resetRest)
	switch {
	case errors.Is(err, store.ErrNotFound):
		return trust.Token{}, errBadToken
	case wait > 0:
		return trust.Token{}, resetTooSoon(wait)
	}
	return fresh, err
}

func (s *Service) link(token trust.Token) string {
	return trust.Invite{Provider: s.issuer.URL, Anchor: s.issuer.Keys.Anchor, Token: token}.Link()
}

// fragment is the part of an invite link after its '#'.
func (s *Service) fragment(token trust.Token) string {
	_, fragment, _ := strings.Cut(s.link(token), "#")
	return fragment
}
