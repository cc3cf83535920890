package signup

import (
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/provision/internal/mail"
)

const (
	startPath    = "/signup/openid"
	callbackPath = startPath + "/callback"
	failedPath   = trust.AppPath + "#signup-failed"

	attemptCookie   = "__Host-spotr-signup"
	attemptLifetime = 15 * time.Minute
)

// An attempt is one trip to the identity provider. Its secrets are derived from a cookie,
// which ties it to one browser, and lets any replica finish it with nothing stored.
type attempt struct{ state, nonce, verifier string }

func (s *Service) attemptOf(cookie string) attempt {
	derive := func(purpose string) string {
		digest := s.issuer.Digest("openid/"+purpose, []byte(cookie))
		return base64.RawURLEncoding.EncodeToString(digest[:])
	}
	return attempt{derive("state"), derive("nonce"), derive("verifier")}
}

func setAttempt(w http.ResponseWriter, value string, maxAge int) {
	http.SetCookie(w, &http.Cookie{Name: attemptCookie, Value: value, MaxAge: maxAge, Path: "/", Secure: true, HttpOnly: true, SameSite: http.SameSiteLaxMode})
}

// redirect sends the browser where a step says, or back to the app if that fails.
func (s *Service) redirect(step func(http.ResponseWriter, *http.Request) (string, error)) http.Handler {
	call := func(w http.ResponseWriter, r *http.Request) (_ string, err error) {
		defer catch(&err)
		if s.openID == nil {
			return "", errOff
		}
		return step(w, r)
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		target, err := call(w, r)
		if err != nil {
			s.log.Debug("sign-up refused", "route", r.Pattern, "code", s.explain(r, err).Code)
			target = failedPath
		}
		w.Header().Set("Cache-Control", "no-store")
		w.Header().Set("Referrer-Policy", "no-referrer")
		w.Header().Set("Location", target)
		w.WriteHeader(http.StatusSeeOther)
	})
}

func (s *Service) startOpenID(w http.ResponseWriter, r *http.Request) (string, error) {
	cookie := strconv.FormatInt(s.issuer.Now().Add(attemptLifetime).Unix(), 10) + "." + rand.Text()
	target, err := s.openID.authorize(r.Context(), s.attemptOf(cookie))
	if err != nil {
		return "", err
	}
	setAttempt(w, cookie, int(attemptLifetime/time.Second))
	// Without a fragment of its own, a redirect passes on the last, which may name a venue.
	return target + "#", nil
}

func (s *Service) finishOpenID(w http.ResponseWriter, r *http.Request) (string, error) {
	cookie, err := r.Cookie(attemptCookie)
	if err != nil {
		return "", errBadCode
	}
	a, query, ctx := s.attemptOf(cookie.Value), r.URL.Query(), r.Context()
	if subtle.ConstantTimeCompare([]byte(query.Get("state")), []byte(a.state)) != 1 {
		return "", errBadCode
	}
	setAttempt(w, "", -1)
	ends, _, _ := strings.Cut(cookie.Value, ".") // The state vouches for it.
	if unix, _ := strconv.ParseInt(ends, 10, 64); s.issuer.Now().Unix() >= unix || query.Get("code") == "" {
		return "", errBadCode
	}
	if err := s.admit(ctx, r.RemoteAddr); err != nil {
		return "", err
	}
	verified, err := s.openID.verifiedAddress(ctx, a, query.Get("code"))
	if err != nil {
		return "", err
	}
	// No mail goes to the tidied spelling, so only the very name that was verified will do.
	address, malformed := mail.ParseAddress(verified)
	mailbox, ambiguous := s.issuer.Mailbox(address)
	if local, _ := address.Parts(); errors.Join(malformed, ambiguous) != nil || !strings.HasPrefix(verified, local+"@") {
		return "", errBadAddress
	}
	if err := s.spend(ctx, s.signInsOf(mailbox)); err != nil {
		return "", err
	}
	token := trust.NewToken()
	err = s.store.AddProvedInvite(ctx, token.Digest(), mailbox, s.issuer.Now().Add(proofLifetime))
	return trust.AppPath + "#" + s.fragment(token), err
}
