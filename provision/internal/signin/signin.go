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
	// freshFor is how long after following a link a password may be replaced without
	// giving it.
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
	ErrPresent   = errors.New("the present password is wrong, or there were too many tries: after five, wait a minute between them")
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
// in. That is also how a forgotten password is replaced. The link traces back to nobody.
func (s *Service) Invite(ctx context.Context, name string, role store.Role) (path string, _ error) {
	return s.InviteFrom(ctx, nil, name, role)
}

// InviteFrom is Invite for a link that traces back to a session of staff, unless
// that is nil.
func (s *Service) InviteFrom(ctx context.Context, session *wire.Digest, name string, role store.Role) (path string, err error) {
	if name, err = NormalName(name); err != nil {
		return "", err
	}
	secret, link := s.mint(store.User{Name: name, Role: role}, LinkLife)
	if err := s.Store.AddLink(ctx, link, session); err != nil {
		return "", err
	}
	return LinkPath + secret, nil
}

func digest(secret string) wire.Digest { return wire.Hash("provider/credential", []byte(secret)) }

func (s *Service) mint(user store.User, life time.Duration) (secret string, _ store.Credential) {
	secret, now := rand.Text(), s.Now()
	return secret, store.Credential{Digest: digest(secret), User: user, Made: now, Expires: now.Add(life)}
}

// missing returns instead if the store found nothing, and else err.
func missing(err, instead error) error {
	if errors.Is(err, store.ErrNotFound) {
		return instead
	}
	return err
}

func (s *Service) find(ctx context.Context, kind store.CredentialKind, secret string, now time.Time) (store.Credential, error) {
	c, err := s.Store.Credential(ctx, kind, digest(secret), now)
	return c, missing(err, ErrSignedOut)
}

// Invited returns whom a link's secret would sign in, or ErrSignedOut.
func (s *Service) Invited(ctx context.Context, link string) (store.User, error) {
	c, err := s.find(ctx, store.Link, link, s.Now())
	return c.User, err
}

// Enter returns a new session for a link's secret.
func (s *Service) Enter(ctx context.Context, link string) (session string, _ error) {
	user, err := s.Invited(ctx, link)
	if err != nil {
		return "", err
	}
	session, c := s.mint(user, SessionLife)
	if err := s.Store.OpenByLink(ctx, c, digest(link)); err != nil {
		return "", missing(err, ErrSignedOut)
	}
	return session, nil
}

// attempt returns the user whose password this is, or ErrWrong. It does the same
// slow work whether or not the user exists.
func (s *Service) attempt(ctx context.Context, name, password string) (user store.User, _ error) {
	allowed, err := s.Store.TakeAttempt(ctx, name, freeAttempts, attemptPause, s.Now())
	if allowed {
		user, err = s.Store.User(ctx, name)
	}
	if err != nil {
		return user, missing(err, ErrWrong)
	}
	return user, checkPassword(ctx, user.PasswordHash, password)
}

// SignIn returns a new session.
func (s *Service) SignIn(ctx context.Context, name, password string) (session string, _ error) {
	name, _ = NormalName(name)
	user, err := s.attempt(ctx, name, password)
	if err != nil {
		return "", err
	}
	session, c := s.mint(user, SessionLife)
	if err := s.Store.OpenByPassword(ctx, c); err != nil {
		return "", missing(err, ErrWrong)
	}
	return session, nil
}

// A Session is a user who is signed in.
type Session struct {
	store.Credential
	// Afresh says that a password may be chosen without giving the present one.
	Afresh bool
}

// Session returns the session of a secret, or ErrSignedOut.
func (s *Service) Session(ctx context.Context, secret string) (Session, error) {
	now := s.Now()
	c, err := s.find(ctx, store.Session, secret, now)
	if err != nil {
		return Session{}, err
	}
	return Session{c, c.User.PasswordHash == "" || c.ByLink && now.Sub(c.Made) <= freshFor}, nil
}

// SignOut ends a session.
func (s *Service) SignOut(ctx context.Context, session string) error {
	return s.Store.DropCredential(ctx, digest(session))
}

// SetPassword ends the user's links and other sessions. It needs the present
// password, unless the session is Afresh.
func (s *Service) SetPassword(ctx context.Context, secret, present, password string) error {
	session, err := s.Session(ctx, secret)
	if err != nil {
		return err
	}
	hash, err := hashPassword(ctx, password)
	if err != nil {
		return err
	}
	if !session.Afresh {
		if _, err := s.attempt(ctx, session.User.Name, present); errors.Is(err, ErrWrong) {
			return ErrPresent
		} else if err != nil {
			return err
		}
	}
	return missing(s.Store.SetPassword(ctx, session.Credential, hash, session.Afresh, s.Now()), ErrSignedOut)
}
