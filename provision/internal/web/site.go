// Package web is what the staff console and the owner dashboard share: sign-in,
// the guards on every request, and the frame around every page. Pages are
// rendered on the server, and run no script.
package web

import (
	"embed"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"runtime/debug"

	"github.com/spotr-project/spotr/provision/internal/signin"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// The home page of each role.
const (
	StaffHome = "/staff/"
	OwnerHome = "/owner/"
)

// maxForm bounds a request's body, unless its route says otherwise.
const maxForm = 128 << 10

const policy = "default-src 'none'; style-src 'self'; img-src 'self' data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

//go:embed static
var static embed.FS

// Access says who may use a route.
type Access int

// The levels of access. A handler of an owner's route must still check that the
// venue is theirs.
const (
	Anyone Access = iota
	SignedIn
	StaffOnly
)

// A Request is one visit to a page.
type Request struct {
	*http.Request
	W http.ResponseWriter
	// User is zero if nobody is signed in.
	User store.User
	// Session is that user's.
	Session signin.Session
}

// Redirect sends the browser to a path of this site.
func (r *Request) Redirect(path string) error {
	http.Redirect(r.W, r.Request, path, http.StatusSeeOther)
	return nil
}

// A Problem is an error whose message is for the person at the browser. Any other
// error is logged, and not shown.
type Problem struct {
	Status  int
	Message string
}

func (p *Problem) Error() string { return p.Message }

// ErrNotFound also answers a request for what is someone else's.
var ErrNotFound = &Problem{http.StatusNotFound, "There is no such page, or it is not yours to see."}

// A Site is an http.Handler.
type Site struct {
	// Front may be replaced before the site serves.
	Front func() Front

	users *signin.Service
	log   *slog.Logger
	mux   *http.ServeMux
	csrf  *http.CrossOriginProtection
}

// NewSite returns a site that has only the front page and those for signing in.
func NewSite(users *signin.Service, log *slog.Logger) *Site {
	s := &Site{Front: func() Front { return Front{} }, users: users, log: log, mux: http.NewServeMux(), csrf: http.NewCrossOriginProtection()}
	s.mux.Handle("GET /static/{file}", http.FileServerFS(static))
	s.Handle("/", Anyone, func(*Request) error { return ErrNotFound })
	s.Handle("GET /{$}", Anyone, s.front)
	s.handleSignIn()
	return s
}

func (s *Site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Security-Policy", policy)
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Referrer-Policy", "same-origin")
	header.Set("Cache-Control", "no-store")
	s.mux.ServeHTTP(w, r)
}

// Handle adds a route. One that changes anything must not be a GET.
func (s *Site) Handle(pattern string, access Access, handler func(*Request) error) {
	s.HandleUpload(pattern, access, maxForm, handler)
}

// HandleUpload is Handle for a body of up to limit bytes.
func (s *Site) HandleUpload(pattern string, access Access, limit int64, handler func(*Request) error) {
	s.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		request := &Request{Request: r, W: w}
		r.Body = http.MaxBytesReader(w, r.Body, limit)
		if err := s.serve(request, access, limit, handler); err != nil {
			s.fail(request, err)
		}
	})
}

func (s *Site) serve(r *Request, access Access, limit int64, handler func(*Request) error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic: %v\n%s", p, debug.Stack())
		}
	}()
	if s.csrf.Check(r.Request) != nil {
		return &Problem{http.StatusForbidden, "This request came from another site, so nothing was done."}
	}
	if r.ContentLength > limit {
		return &http.MaxBytesError{Limit: limit}
	}
	if session := sessionOf(r.Request); session != "" {
		if r.Session, err = s.users.Session(r.Context(), session); err != nil && !errors.Is(err, signin.ErrSignedOut) {
			return err
		}
		r.User = r.Session.User
	}
	switch {
	case access >= SignedIn && r.User.Name == "":
		return r.Redirect(signInPath)
	case access == StaffOnly && r.User.Role != store.Staff:
		return &Problem{http.StatusForbidden, "This page is for the provider's staff."}
	case access >= SignedIn && r.User.Doubt != "" && r.Method != http.MethodGet && r.Method != http.MethodHead && r.URL.Path != passwordPath:
		return &Problem{http.StatusForbidden, "Your account has yet to be confirmed, so nothing was done."}
	}
	if err := readForm(r.Request, limit); err != nil {
		return err
	}
	return handler(r)
}

// readForm reports what FormValue would hide: a handler must not take a body that
// was cut short for a form left empty. An upload is left for its handler to read.
func readForm(r *http.Request, limit int64) error {
	if r.Method != http.MethodPost {
		return nil
	}
	err := r.ParseForm()
	if err == nil && limit <= maxForm {
		err = r.ParseMultipartForm(limit)
	}
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return err
	}
	if err != nil && !errors.Is(err, http.ErrNotMultipart) {
		return &Problem{http.StatusBadRequest, "The form did not arrive whole, so nothing was done. Send it again."}
	}
	return nil
}

func (s *Site) fail(r *Request, err error) {
	problem, known := errors.AsType[*Problem](err)
	switch tooLarge, over := errors.AsType[*http.MaxBytesError](err); {
	case over:
		problem = &Problem{http.StatusRequestEntityTooLarge, fmt.Sprintf("That is over the limit of %d KiB, so nothing was done.", tooLarge.Limit>>10)}
	case errors.Is(err, store.ErrNotFound):
		problem = ErrNotFound
	case errors.Is(err, store.ErrNotAllowed) || errors.Is(err, signin.ErrSignedOut):
		problem = &Problem{http.StatusForbidden, "Your session has just ended, so nothing was done. Sign in again."}
	case !known:
		if r.Context().Err() == nil {
			s.log.Error("page failed", "route", r.Pattern, "error", err) // A path may hold a secret; its pattern does not.
		}
		problem = &Problem{http.StatusInternalServerError, "Something went wrong on the server. Try again in a moment."}
	}
	_ = problemPage.RenderStatus(r, problem.Status, http.StatusText(problem.Status), problem)
}
