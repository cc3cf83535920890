package signup

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"runtime/debug"
	"strconv"
)

const maxRequest = 4 << 10

// The bodies of the JSON routes.
type (
	offer struct {
		Email  bool   `json:"email"`
		OpenID string `json:"openid"` // the identity provider's label
	}
	emailRequest struct{ Address, Language string }
	emailAnswer  struct {
		Ticket string `json:"ticket"`
	}
	codeRequest struct{ Ticket, Code string }
	codeAnswer  struct {
		Invite   string `json:"invite"`
		Enrolled bool   `json:"enrolled"`
	}
	resetBody struct {
		Invite string `json:"invite"`
	}
)

// Mount adds the routes, which refuse while sign-up is off.
func (s *Service) Mount(mux *http.ServeMux) {
	mux.HandleFunc("GET /v1/signup", func(w http.ResponseWriter, _ *http.Request) {
		o := offer{Email: s.ByEmail()}
		if s.openID != nil {
			o.OpenID = s.openID.label
		}
		reply(w, http.StatusOK, o)
	})
	mux.Handle("POST /v1/signup/email", route(s, errBadAddress, func(r *http.Request, body emailRequest) (emailAnswer, error) {
		ticket, err := s.sendCode(r.Context(), r.RemoteAddr, body.Address, body.Language)
		return emailAnswer{ticket}, err
	}))
	mux.Handle("POST /v1/signup/code", route(s, errBadCode, func(r *http.Request, body codeRequest) (codeAnswer, error) {
		token, enrolled, err := s.checkCode(r.Context(), body.Ticket, body.Code)
		return codeAnswer{s.fragment(token), enrolled}, err
	}))
	mux.Handle("POST /v1/signup/reset", route(s, errBadToken, func(r *http.Request, body resetBody) (resetBody, error) {
		token, err := s.reset(r.Context(), body.Invite)
		return resetBody{s.fragment(token)}, err
	}))
	mux.Handle("GET "+startPath, s.redirect(s.startOpenID))
	mux.Handle("GET "+callbackPath, s.redirect(s.finishOpenID))
}

// route refuses a body that it cannot read with malformed's code. It also refuses other
// sites' pages, which could spread a flood over their visitors' addresses.
func route[Request, Answer any](s *Service, malformed *refusal, answer func(*http.Request, Request) (Answer, error)) http.Handler {
	origins := http.NewCrossOriginProtection()
	call := func(w http.ResponseWriter, r *http.Request) (a Answer, err error) {
		defer catch(&err)
		if origins.Check(r) != nil {
			return a, errOtherSite
		}
		var body Request
		if json.NewDecoder(http.MaxBytesReader(w, r.Body, maxRequest)).Decode(&body) != nil {
			return a, &refusal{status: http.StatusBadRequest, Code: malformed.Code, Message: "the request is not a JSON object of strings, of up to 4 KiB"}
		}
		return answer(r, body)
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		a, err := call(w, r)
		if err == nil {
			reply(w, http.StatusOK, a)
			return
		}
		refused := s.explain(r, err)
		if refused.RetryAfter > 0 {
			w.Header().Set("Retry-After", strconv.FormatInt(refused.RetryAfter, 10))
		}
		reply(w, refused.status, refused)
	})
}

// catch is deferred, since net/http would log a panic together with the caller's address.
func catch(err *error) {
	if p := recover(); p != nil {
		*err = fmt.Errorf("panic: %v\n%s", p, debug.Stack())
	}
}

// explain logs an error that is not the caller's.
func (s *Service) explain(r *http.Request, err error) *refusal {
	if refused, ok := errors.AsType[*refusal](err); ok {
		return refused
	}
	if r.Context().Err() == nil {
		s.log.Error("sign-up failed", "route", r.Pattern, "error", err)
	}
	return errUnavailable
}

func reply[T any](w http.ResponseWriter, status int, body T) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // An error means that the caller left.
}
