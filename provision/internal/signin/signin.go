// Package signin knows who staff and owners are. A new user gets a link, and
// chooses a password after following it, so no password is ever sent to anyone.
package signin

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/store"
)

const (
	// LinkPath is followed by a link's secret.
	LinkPath = "/enter/"
	// LinkLife bounds a link, which also ends when a password is chosen. Until
	// then it works more than once.
	LinkLife = 7 * 24 * time.Hour
	// SessionLife bounds a session.
	SessionLife = 12 * time.Hour
	// freshFor is how long after signing in a password may be changed.
	freshFor = 15 * time.Minute

	freeAttempts = 5
	attemptPause = time.Minute
	maxName      = 200
)

// Errors that are for the person signing in.
var (
	// ErrWrong does not say which it was, so that it names no user.
	ErrWrong     = errors.New("the name or password is wrong, or there were too many tries: after five, wait a minute between them")
	ErrSignedOut = errors.New("this link or session has ended")
	ErrStale     = errors.New("sign out and in again before changing the password")
)

// A Service is safe for concurrent use, and keeps nothing in memory.
type Service struct {
	Store *store.Store
	Now   func() time.Time
}

// NormalName returns the one spelling of a user's name, usually an email address.
func NormalName(name string) (string, error) {
	name = strings.ToLower(norm.NFC.String(strings.TrimSpace(name)))
	odd := func(r rune) bool { return unicode.In(r, unicode.C, unicode.Z) }
	if name == "" || len(name) > maxName || !utf8.ValidString(name) || strings.ContainsFunc(name, odd) {
		return "", fmt.Errorf("%.40q cannot be a user's name: give an email address or one word, of at most %d bytes", name, maxName)
	}
	return name, nil
}

// Invite adds a user if need be, and returns the path of a link that signs them
// in. That is also how a forgotten password is replaced.
func (s *Service) Invite(ctx context.Context, name string, role store.Role) (path string, err error) {
	if name, err = NormalName(name); err != nil {
		return "", err
	}
	user, err := s.Store.AddUser(ctx, name, role)
	if err != nil {
		return "", err
	}
	if user.Role != role {
		return "", fmt.Errorf("%s is already a user, with the role %s", name, user.Role)
	}
	secret, err := s.issue(ctx, store.Link, name, LinkLife)
	return LinkPath + secret, err
}

func digest(secret string) wire.Digest { return wire.Hash("provider/credential", []byte(secret)) }

func (s *Service) issue(ctx context.Context, kind store.CredentialKind, name string, life time.Duration) (string, error) {
	secret := rand.Text()
	return secret, s.Store.AddCredential(ctx, kind, digest(secret), name, s.Now(), life)
}

func (s *Service) holder(ctx context.Context, kind store.CredentialKind, secret string) (store.User, time.Time, error) {
	user, made, err := s.Store.Holder(ctx, kind, digest(secret), s.Now())
	if errors.Is(err, store.ErrNotFound) {
		err = ErrSignedOut
	}
	return user, made, err
}

// Invited returns whom a link's secret would sign in, or ErrSignedOut.
func (s *Service) Invited(ctx context.Context, link string) (store.User, error) {
	user, _, err := s.holder(ctx, store.Link, link)
	return user, err
}

// Enter returns a new session for a link's secret.
func (s *Service) Enter(ctx context.Context, link string) (session string, _ error) {
	user, _, err := s.holder(ctx, store.Link, link)
	if err != nil {
		return "", err
	}
	return s.issue(ctx, store.Session, user.Name, SessionLife)
}

// SignIn returns a new session. It does the same slow work whether or not the
// user exists.
func (s *Service) SignIn(ctx context.Context, name, password string) (session string, _ error) {
	name, _ = NormalName(name)
	allowed, err := s.Store.TakeAttempt(ctx, name, freeAttempts, attemptPause, s.Now())
	var user store.User
	if allowed {
		user, err = s.Store.User(ctx, name)
	}
	if err != nil {
		return "", err
	}
	if err := checkPassword(ctx, user.PasswordHash, password); err != nil {
		return "", err
	}
	return s.issue(ctx, store.Session, name, SessionLife)
}

// User returns whose session this is, or ErrSignedOut.
func (s *Service) User(ctx context.Context, session string) (store.User, error) {
	user, _, err := s.holder(ctx, store.Session, session)
	return user, err
}

// SignOut ends a session.
func (s *Service) SignOut(ctx context.Context, session string) error {
	return s.Store.DropCredential(ctx, digest(session))
}

// SetPassword ends the user's links and other sessions.
func (s *Service) SetPassword(ctx context.Context, session, password string) error {
	user, made, err := s.holder(ctx, store.Session, session)
	if err != nil {
		return err
	}
	if s.Now().Sub(made) > freshFor && user.PasswordHash != "" {
		return ErrStale
	}
	hash, err := hashPassword(ctx, password)
	if err != nil {
		return err
	}
	return s.Store.SetPassword(ctx, user.Name, hash, digest(session))
}
