package signin

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/storetest"
)

const name, password = "ann@example.com", "crème brûlée for two"

// A fixture has one user, who has followed a link.
type fixture struct {
	*Service
	t             *testing.T
	now           time.Time
	link, session string
}

func newFixture(t *testing.T) *fixture {
	f := &fixture{t: t, now: time.Unix(1_800_000_000, 0)}
	f.Service = &Service{Store: storetest.Open(t), Now: func() time.Time { return f.now }}
	path, err := f.Invite(t.Context(), " Ann@Example.com", store.Owner)
	f.want("an invite", err, nil)
	f.link = strings.TrimPrefix(path, LinkPath)
	f.session, err = f.Enter(t.Context(), f.link)
	f.want("a new link", err, nil)
	return f
}

func (f *fixture) want(what string, got, want error) {
	f.t.Helper()
	if !errors.Is(got, want) {
		f.t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func errorOf[T any](_ T, err error) error { return err }

func TestOnlyTheRightPasswordSignsIn(t *testing.T) {
	f, ctx := newFixture(t), t.Context()
	f.want("no password yet", errorOf(f.SignIn(ctx, name, "")), ErrWrong)
	f.want("a short password", f.SetPassword(ctx, f.session, "", "elevenchars"), ErrWeak)
	f.want("a long password", f.SetPassword(ctx, f.session, "", strings.Repeat("x", MaxPassword+1)), ErrWeak)
	f.want("a good password", f.SetPassword(ctx, f.session, "", password), nil)
	f.want("a wrong password", errorOf(f.SignIn(ctx, name, password+" ")), ErrWrong)
	f.want("nobody", errorOf(f.SignIn(ctx, "bob", password)), ErrWrong)
	f.want("no name at all", errorOf(f.SignIn(ctx, "\x00\xff", password)), ErrWrong)
	f.want("another keyboard's accents", errorOf(f.SignIn(ctx, "ANN@example.com", "cre\u0300me bru\u0302le\u0301e for two")), nil)
}

func TestGuessingIsThrottled(t *testing.T) {
	f, ctx := newFixture(t), t.Context()
	f.want("a password", f.SetPassword(ctx, f.session, "", password), nil)
	for range freeAttempts {
		f.want("a guess", errorOf(f.SignIn(ctx, name, "guess")), ErrWrong)
	}
	f.want("the right one, too soon", errorOf(f.SignIn(ctx, name, password)), ErrWrong)
	f.now = f.now.Add(attemptPause)
	f.want("a later guess", errorOf(f.SignIn(ctx, name, "guess")), ErrWrong)
	f.want("too soon again", errorOf(f.SignIn(ctx, name, password)), ErrWrong)
	f.now = f.now.Add(attemptPause)
	f.want("after the pause", errorOf(f.SignIn(ctx, name, password)), nil)
	f.want("after a success", errorOf(f.SignIn(ctx, name, password)), nil)
}

func TestLinksAndSessionsAreDistinctAndExpire(t *testing.T) {
	f, ctx := newFixture(t), t.Context()
	f.want("a link as a session", errorOf(f.Session(ctx, f.link)), ErrSignedOut)
	f.want("a session as a link", errorOf(f.Enter(ctx, f.session)), ErrSignedOut)
	start := f.now
	f.now = start.Add(SessionLife - time.Second)
	f.want("a session's last second", errorOf(f.Session(ctx, f.session)), nil)
	f.now = start.Add(SessionLife)
	f.want("an old session", errorOf(f.Session(ctx, f.session)), ErrSignedOut)
	f.want("a link, again", errorOf(f.Enter(ctx, f.link)), nil)
	f.now = start.Add(LinkLife)
	f.want("an old link", errorOf(f.Enter(ctx, f.link)), ErrSignedOut)
}

func TestANewPasswordEndsEverythingElse(t *testing.T) {
	f, ctx := newFixture(t), t.Context()
	other, err := f.Enter(ctx, f.link)
	f.want("a second session", err, nil)
	f.want("a password", f.SetPassword(ctx, f.session, "", password), nil)
	f.want("the other session", errorOf(f.Session(ctx, other)), ErrSignedOut)
	f.want("the link", errorOf(f.Enter(ctx, f.link)), ErrSignedOut)
	f.want("this session", errorOf(f.Session(ctx, f.session)), nil)
	f.want("a change at a desk left open", f.SetPassword(ctx, f.session, "", password+"!"), ErrPresent)
	f.want("signing out", f.SignOut(ctx, f.session), nil)
	f.want("afterwards", errorOf(f.Session(ctx, f.session)), ErrSignedOut)
}

func TestALinkReplacesAPasswordOnlyAtFirst(t *testing.T) {
	f, ctx := newFixture(t), t.Context()
	f.now = f.now.Add(freshFor + time.Second)
	f.want("a first password, late", f.SetPassword(ctx, f.session, "", password), nil)
	session, err := f.Enter(ctx, f.newLink())
	f.want("a new link", err, nil)
	f.now = f.now.Add(freshFor + time.Second)
	for range freeAttempts {
		f.want("a guess at the present one", f.SetPassword(ctx, session, "guess", password+"!"), ErrPresent)
	}
	f.want("the present one, too soon", f.SetPassword(ctx, session, password, password+"!"), ErrPresent)
	f.now = f.now.Add(attemptPause)
	f.want("the present one", f.SetPassword(ctx, session, password, password+"!"), nil)
}

func TestAnInviteNeverChangesARole(t *testing.T) {
	if path, err := newFixture(t).Invite(t.Context(), name, store.Staff); err == nil {
		t.Errorf("an owner was invited as staff, by %s", path)
	}
}
