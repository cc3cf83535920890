package web

import (
	"errors"
	"net"
	"net/http"
	"net/url"

	"github.com/spotr-project/spotr/provision/internal/signin"
	"github.com/spotr-project/spotr/provision/internal/store"
)

const (
	signInPath   = "/signin"
	passwordPath = "/password"
)

type form struct {
	Name, Error string
	MinLength   int
	// Afresh leaves out the present password.
	Afresh bool
	// Home is where someone goes who would rather not choose a password now.
	Home string
}

// An entrance is what a link would do.
type entrance struct {
	Name string
	// Replaces is whoever else is signed in.
	Replaces string
}

var errLinkEnded = &Problem{http.StatusGone, "This link has ended. Sign in with your password, or ask the provider's staff for a new link."}

var (
	enterPage    = NewPage[entrance](templates, nil, "enter.html")
	signInPage   = NewPage[form](templates, nil, "signin.html")
	passwordPage = NewPage[form](templates, nil, "password.html")
)

func (s *Site) handleSignIn() {
	s.Handle("GET "+signInPath, Anyone, func(r *Request) error { return signInPage.Render(r, "Sign in", form{}) })
	s.Handle("POST "+signInPath, Anyone, s.signIn)
	s.Handle("GET "+signin.LinkPath+"{secret}", Anyone, s.offerLink)
	s.Handle("POST "+signin.LinkPath+"{secret}", Anyone, s.enter)
	s.Handle("POST /signout", Anyone, s.signOut)
	s.Handle("GET "+passwordPath, SignedIn, func(r *Request) error { return askPassword(r, http.StatusOK, "") })
	s.Handle("POST "+passwordPath, SignedIn, s.setPassword)
}

func homeOf(user store.User) string {
	if user.Role == store.Staff {
		return StaffHome
	}
	return OwnerHome
}

// cookie is Secure and bound to this host, except over plain HTTP to the
// browser's own machine, where some browsers would drop such a cookie.
func cookie(r *http.Request) *http.Cookie {
	c := &http.Cookie{Name: "__Host-spotr", Path: "/", Secure: true, HttpOnly: true, SameSite: http.SameSiteLaxMode}
	if host := (&url.URL{Host: r.Host}).Hostname(); r.TLS == nil && (host == "localhost" || net.ParseIP(host).IsLoopback()) {
		c.Name, c.Secure = "spotr", false
	}
	return c
}

func sessionOf(r *http.Request) string {
	c, err := r.Cookie(cookie(r).Name)
	if err != nil {
		return ""
	}
	return c.Value
}

func setSession(r *Request, session string) {
	c := cookie(r.Request)
	if c.Value = session; session == "" {
		c.MaxAge = -1
	}
	http.SetCookie(r.W, c)
}

func (s *Site) signIn(r *Request) error {
	name := r.PostFormValue("name")
	session, err := s.users.SignIn(r.Context(), name, r.PostFormValue("password"))
	if errors.Is(err, signin.ErrWrong) {
		return signInPage.RenderStatus(r, http.StatusUnauthorized, "Sign in", form{Name: name, Error: err.Error()})
	}
	if err != nil {
		return err
	}
	setSession(r, session)
	return r.Redirect("/")
}

// offerLink changes nothing, since mail scanners, previews and other sites can all
// cause a GET.
func (s *Site) offerLink(r *Request) error {
	user, err := s.users.Invited(r.Context(), r.PathValue("secret"))
	if errors.Is(err, signin.ErrSignedOut) {
		return errLinkEnded
	}
	if err != nil {
		return err
	}
	view := entrance{Name: user.Name}
	if r.User.Name != user.Name {
		view.Replaces = r.User.Name
	}
	return enterPage.Render(r, "Sign in", view)
}

func (s *Site) enter(r *Request) error {
	session, err := s.users.Enter(r.Context(), r.PathValue("secret"))
	if errors.Is(err, signin.ErrSignedOut) {
		return errLinkEnded
	}
	if err != nil {
		return err
	}
	setSession(r, session)
	opened, err := s.users.Session(r.Context(), session)
	if err != nil {
		return err
	}
	// With no password yet, the frame of every page asks for one. Someone who has
	// one and follows a link has forgotten it.
	if opened.User.PasswordHash != "" {
		return r.Redirect(passwordPath)
	}
	return r.Redirect(homeOf(opened.User))
}

func (s *Site) signOut(r *Request) error {
	if err := s.users.SignOut(r.Context(), sessionOf(r.Request)); err != nil {
		return err
	}
	setSession(r, "")
	return r.Redirect(signInPath)
}

func askPassword(r *Request, status int, problem string) error {
	return passwordPage.RenderStatus(r, status, "Password", form{Name: r.User.Name, Error: problem, MinLength: signin.MinPassword, Afresh: r.Session.Afresh, Home: homeOf(r.User)})
}

func (s *Site) setPassword(r *Request) error {
	err := s.users.SetPassword(r.Context(), sessionOf(r.Request), r.PostFormValue("present"), r.PostFormValue("password"))
	if errors.Is(err, signin.ErrWeak) || errors.Is(err, signin.ErrPresent) {
		return askPassword(r, http.StatusUnprocessableEntity, err.Error())
	}
	if err != nil {
		return err
	}
	return r.Redirect(homeOf(r.User))
}
