//go:build !js

package guest

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A SignupError is a provider's refusal of SignUp, Confirm or Reset.
type SignupError struct {
	// Code is off, bad-address, too-often, bad-code, bad-token, reset-too-soon or unavailable.
	Code    string
	Message string
	// RetryAfter is set with too-often and reset-too-soon.
	RetryAfter time.Duration
}

func (e *SignupError) Error() string { return e.Message }

// A Signup waits for the code that was mailed.
type Signup struct {
	provider string
	key      trust.Anchor
	ticket   string
}

// SignUp has the provider at https://HOST[:PORT] mail a code and an invite link to an
// address, in a language such as "fr" if it can. Give the code to Confirm, or the link to
// Enroll. A guest that has an account refuses.
func (g *Guest) SignUp(ctx context.Context, provider string, key trust.Anchor, address, language string) (Signup, error) {
	u, err := url.Parse(strings.TrimSpace(provider))
	if err != nil || u.Scheme != "https" || u.Hostname() == "" || u.User != nil || strings.Trim(u.Path, "/")+u.RawQuery+u.Fragment != "" {
		return Signup{}, errors.New("the provider's address must look like https://HOST[:PORT]")
	}
	s := Signup{provider: "https://" + u.Host, key: key}
	answer, err := g.askSignup(ctx, s, "email", map[string]string{"address": address, "language": language})
	s.ticket = answer.Ticket
	return s, err
}

// Confirm trades the mailed code for an invite. If the account is enrolled already, the
// invite is of use only to Restore or Reset.
func (g *Guest) Confirm(ctx context.Context, s Signup, code string) (_ trust.Invite, enrolled bool, _ error) {
	answer, err := g.askSignup(ctx, s, "code", map[string]string{"ticket": s.ticket, "code": code})
	if err != nil {
		return trust.Invite{}, false, err
	}
	invite, err := s.invite(answer)
	return invite, answer.Enrolled, err
}

// Reset voids the lost recovery code of an account, and returns the invite for Enroll.
// It takes an invite that a sign-up gave in the last hour, and works once in 30 days.
// A guest that has an account refuses, and voids nothing.
func (g *Guest) Reset(ctx context.Context, invite trust.Invite) (trust.Invite, error) {
	s := Signup{provider: invite.Provider, key: invite.Anchor}
	_, fragment, _ := strings.Cut(invite.Link(), "#")
	answer, err := g.askSignup(ctx, s, "reset", map[string]string{"invite": fragment})
	if err != nil {
		return trust.Invite{}, err
	}
	return s.invite(answer)
}

// signupAnswer has the fields of every route's answer, and of a refusal.
type signupAnswer struct {
	Ticket, Invite, Code, Message string
	Enrolled                      bool
	RetryAfter                    uint32 `json:"retry_after"`
}

func (s Signup) invite(answer signupAnswer) (trust.Invite, error) {
	invite, err := trust.ParseInvite(s.provider + trust.AppPath + "#" + answer.Invite)
	if err != nil || invite.Anchor != s.key {
		return trust.Invite{}, errors.New("the provider's answer is not an invite under its own key")
	}
	return invite, nil
}

func (g *Guest) askSignup(ctx context.Context, to Signup, route string, request map[string]string) (answer signupAnswer, _ error) {
	s, err := g.load()
	if err != nil {
		return answer, err
	}
	if s.ProviderKey != "" {
		return answer, fmt.Errorf("this device already holds an account at %s: keep a new account in a folder of its own", s.Provider)
	}
	body, err := json.Marshal(request)
	if err != nil {
		return answer, err
	}
	provider, err := g.provider(account{provider: to.provider, anchor: to.key}, s.Proxy)
	if err != nil {
		return answer, err
	}
	defer provider.Close()
	ctx, cancel := context.WithTimeout(ctx, providerTimeout)
	defer cancel()
	status, body, err := provider.Post(ctx, "/v1/signup/"+route, body)
	switch {
	case err != nil:
		return answer, err
	case status == http.StatusNotFound:
		return answer, &SignupError{Code: "off", Message: "this provider has no sign-up: ask its staff for an invite"}
	case json.Unmarshal(body, &answer) != nil || status != http.StatusOK && answer.Message == "":
		return answer, fmt.Errorf("the provider's answer, with HTTP status %d, makes no sense", status)
	case status != http.StatusOK:
		return answer, &SignupError{answer.Code, wire.Printable(answer.Message), time.Duration(answer.RetryAfter) * time.Second}
	}
	return answer, nil
}
