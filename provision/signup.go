package provision

import (
	"context"
	"errors"

	"github.com/spotr-project/spotr/provision/internal/mail"
	"github.com/spotr-project/spotr/provision/internal/signup"
)

// Mail names the SMTP server that a provider sends its mail through.
type Mail struct {
	// URL is smtp://[USER@]HOST[:PORT], for STARTTLS on port 587 by default, or smtps://…,
	// for TLS from the start on port 465. Only loopback goes without TLS.
	URL string
	// From is an address, or Name <address>.
	From string
	// Password is that of the URL's user.
	Password string
	// RootsFile, if set, holds in PEM the only roots to trust for the server. Loopback then
	// needs TLS too.
	RootsFile string
}

// Signup lets guests make accounts without staff. One verified address is one account,
// by either route. Anyone with many addresses can then get many passes, and fill a group
// around one guest, so give every venue a Privacy other than exact.
type Signup struct {
	// Email mails a code and an invite link. It needs Options.Mail.
	Email  bool
	OpenID *OpenID
	// CallerLimit is how many sign-ups one network address may start at once, and then in
	// each hour. The default is 40.
	CallerLimit int
}

// OpenID names an OpenID Connect provider, whose word on addresses is believed. Register
// the provider's URL with the path /signup/openid/callback there.
type OpenID struct {
	// Issuer is an https URL, or http on loopback.
	Issuer, ClientID string
	// ClientSecret is empty for a public client.
	ClientSecret string
	// Label is what guests know it as. The default is the issuer's host.
	Label string
	// RootsFile, if set, holds in PEM the only roots to trust for it.
	RootsFile string
}

func (p *Provider) configureSignup(ctx context.Context, o Options) (err error) {
	if o.Mail != nil {
		if p.instance.Mail, err = mail.New(mail.Settings(*o.Mail)); err != nil {
			return err
		}
	}
	if !o.Signup.Email && o.Signup.OpenID == nil {
		return nil
	}
	settings := signup.Settings{OpenID: (*signup.OpenIDSettings)(o.Signup.OpenID), CallerLimit: o.Signup.CallerLimit}
	if o.Signup.Email {
		if o.Mail == nil {
			return errors.New("sign-up by e-mail needs Options.Mail")
		}
		settings.Mailer = p.instance.Mail
	}
	return p.instance.Signup.Configure(ctx, settings)
}
