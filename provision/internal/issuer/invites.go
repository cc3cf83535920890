// Package issuer keeps guests' accounts and signs their passes. An account has
// one pass secret n for life, unless it is reset.
package issuer

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/keys"
	"github.com/spotr-project/spotr/provision/internal/store"
)

const (
	inviteLifetime = 30 * 24 * time.Hour
	// maxAccount is in bytes, and fits any e-mail address.
	maxAccount = 254
)

// An Issuer needs all its fields.
type Issuer struct {
	URL   string
	Keys  *keys.Keys
	Store *store.Store
	Now   func() time.Time
}

// Invite makes an invite to an account, and the account if it is new. However
// many invites an account has, only one recovery code can enrol in it.
func (i *Issuer) Invite(ctx context.Context, account string) (trust.Invite, error) {
	return i.invite(ctx, account, i.Store.AddInvite)
}

// Reset voids an account's recovery code and invites, and makes a new invite.
// It returns store.ErrNotFound for an account that was never invited.
func (i *Issuer) Reset(ctx context.Context, account string) (trust.Invite, error) {
	return i.invite(ctx, account, i.Store.ResetAccount)
}

func (i *Issuer) invite(ctx context.Context, account string, save func(context.Context, store.Invite) error) (trust.Invite, error) {
	name, err := AccountName(account)
	if err != nil {
		return trust.Invite{}, err
	}
	token := trust.NewToken()
	if err := save(ctx, store.Invite{Token: token.Digest(), Account: name, Mailbox: i.MailboxOf(name), Expires: i.Now().Add(inviteLifetime)}); err != nil {
		return trust.Invite{}, err
	}
	return trust.Invite{Provider: i.URL, Anchor: i.Keys.Anchor, Token: token}, nil
}

// AccountName gives all the ways of typing a name one spelling, since two
// accounts would be two passes for one person.
func AccountName(typed string) (string, error) {
	name := strings.ToLower(norm.NFKC.String(strings.TrimFunc(typed, func(r rune) bool {
		return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r)
	})))
	switch {
	case name == "":
		return "", errors.New("the account's name is empty")
	case !utf8.ValidString(typed):
		return "", errors.New("the account's name is not UTF-8")
	case len(name) > maxAccount:
		return "", fmt.Errorf("the account's name is longer than %d bytes", maxAccount)
	case strings.ContainsFunc(name, wire.Unprintable):
		return "", errors.New("the account's name has a control character in it")
	}
	return name, nil
}
