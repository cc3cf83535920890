package signup

import (
	"fmt"
	"net/http"
	"time"

	"github.com/spotr-project/spotr/provision/internal/mail"
)

// A refusal is an error that the caller is told. Any other stays in the log.
type refusal struct {
	status  int
	Code    string `json:"code"`
	Message string `json:"message"`
	// RetryAfter is in seconds.
	RetryAfter int64 `json:"retry_after,omitempty"`
}

func (r *refusal) Error() string { return r.Message }

var (
	errOff         = &refusal{status: http.StatusForbidden, Code: "off", Message: "this provider does not offer that way of signing up: ask its staff for an invite"}
	errBadAddress  = &refusal{status: http.StatusBadRequest, Code: "bad-address", Message: mail.ErrAddress.Error()}
	errBadCode     = &refusal{status: http.StatusForbidden, Code: "bad-code", Message: "the code is wrong, used or expired: check it, or ask for a new one"}
	errBadToken    = &refusal{status: http.StatusForbidden, Code: "bad-token", Message: "a reset needs an unused invite from a sign-up in the last hour: sign up again"}
	errUnavailable = &refusal{status: http.StatusServiceUnavailable, Code: "unavailable", Message: "the provider could not do that just now: try again later"}
	errOtherSite   = &refusal{status: http.StatusForbidden, Code: "unavailable", Message: "this request came from another site, so nothing was done"}
)

func tooOften(wait time.Duration) error {
	return &refusal{http.StatusTooManyRequests, "too-often", "there have been too many tries: try again in " + roughly(wait), units(wait, time.Second)}
}

func resetTooSoon(wait time.Duration) error {
	return &refusal{http.StatusTooManyRequests, "reset-too-soon", "an account can be reset once in 30 days: ask the provider's staff, or try again in " + roughly(wait), units(wait, time.Second)}
}

// units rounds up.
func units(d, unit time.Duration) int64 { return int64((d + unit - 1) / unit) }

func roughly(d time.Duration) string {
	switch {
	case d > 48*time.Hour:
		return fmt.Sprintf("%d days", units(d, 24*time.Hour))
	case d > 2*time.Hour:
		return fmt.Sprintf("%d hours", units(d, time.Hour))
	case d > time.Minute:
		return fmt.Sprintf("%d minutes", units(d, time.Minute))
	}
	return "a minute"
}
