package signin

import (
	"errors"
	"testing"
	"time"

	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// overtaken returns a service whose next call is overtaken by change, between its
// check and its write: that is when it reads the clock for the second time.
func (f *fixture) overtaken(change func()) *Service {
	readings := 0
	f.t.Cleanup(func() {
		if readings < 2 {
			f.t.Error("nothing was overtaken")
		}
	})
	return &Service{Store: f.Store, Now: func() time.Time {
		if readings++; readings == 2 {
			change()
		}
		return f.now
	}}
}

func (f *fixture) newLink() string {
	return must.Get(f.Invite(f.t.Context(), name, store.Owner))[len(LinkPath):]
}

// reset replaces the password, by a new link.
func (f *fixture) reset() {
	ctx := f.t.Context()
	must.OK(f.t, f.SetPassword(ctx, must.Get(f.Enter(ctx, f.newLink())), "", "another password"))
}

// replace removes the user, and gives the name to someone else.
func (f *fixture) replace() {
	must.Get(f.Store.Dismiss(f.t.Context(), store.Dismissal{Name: name, Role: store.Owner}, f.now))
	f.newLink()
}

func TestWhatHasJustEndedOpensNothing(t *testing.T) {
	for what, change := range map[string]func(*fixture){"a new password": (*fixture).reset, "a removal": (*fixture).replace} {
		t.Run(what, func(t *testing.T) {
			for step, c := range map[string]struct {
				try  func(*fixture, *Service) error
				want error
			}{
				"a password": {func(_ *fixture, s *Service) error { return errorOf(s.SignIn(t.Context(), name, password)) }, ErrWrong},
				"a link":     {func(f *fixture, s *Service) error { return errorOf(s.Enter(t.Context(), f.newLink())) }, ErrSignedOut},
				"a session": {func(f *fixture, s *Service) error {
					return s.SetPassword(t.Context(), must.Get(f.Enter(t.Context(), f.newLink())), "", "a late password")
				}, ErrSignedOut},
			} {
				f := newFixture(t)
				must.OK(t, f.SetPassword(t.Context(), f.session, "", password))
				if err := c.try(f, f.overtaken(func() { change(f) })); !errors.Is(err, c.want) {
					t.Errorf("%s: got %v, want %v", step, err, c.want)
				}
			}
		})
	}
}

// The second would otherwise pass for a fresh start, and wipe the first one's trail.
func TestALinksSessionChoosesAfreshOnce(t *testing.T) {
	f, ctx := newFixture(t), t.Context()
	s := f.overtaken(func() { must.OK(t, f.SetPassword(ctx, f.session, "", password)) })
	f.want("the slower of two", s.SetPassword(ctx, f.session, "", password+"!"), ErrSignedOut)
}
