package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spotr-project/spotr/provision/internal/instance"
	"github.com/spotr-project/spotr/provision/internal/mail"
	"github.com/spotr-project/spotr/provision/internal/signup"
)

type mailFlags struct {
	URL          string `name:"smtp" and:"mail" placeholder:"smtp://HOST:PORT" help:"The mail server: smtp:// for STARTTLS or smtps:// for TLS, with USER@ before the host to sign in. Only loopback goes without TLS."`
	From         string `name:"mail-from" and:"mail" placeholder:"ADDRESS" help:"The sender of the provider's mail."`
	PasswordFile string `name:"smtp-password-file" placeholder:"FILE" help:"Holds the user's password. The default is to read SPOTR_SMTP_PASSWORD from the environment."`
	RootsFile    string `name:"smtp-roots" placeholder:"FILE" help:"The PEM roots of a private mail server's certificate."`
}

// sender returns nil if there is no mail server.
func (f mailFlags) sender() (*mail.Sender, error) {
	if f == (mailFlags{}) {
		return nil, nil
	}
	password, err := secret("--smtp-password-file", f.PasswordFile, "SPOTR_SMTP_PASSWORD")
	if err != nil {
		return nil, err
	}
	return mail.New(mail.Settings{URL: f.URL, From: f.From, Password: password, RootsFile: f.RootsFile})
}

type signupFlags struct {
	Routes      []string `name:"signup" enum:"email,openid" placeholder:"email,openid" help:"Let guests sign up without staff, by either route or both."`
	CallerLimit *int     `name:"signup-caller-limit" placeholder:"N" help:"Sign-ups that one network address may start in an hour. The default is 40."`
	OpenID      struct {
		Issuer     string `placeholder:"URL" help:"The OpenID Connect provider. Register this provider's URL with the path /signup/openid/callback there."`
		ClientID   string `name:"client-id" placeholder:"ID" help:"The client id that it gave you."`
		SecretFile string `placeholder:"FILE" help:"Holds the client secret. The default is to read SPOTR_OPENID_SECRET from the environment."`
		Label      string `placeholder:"NAME" help:"What guests know it as. The default is its host."`
		Roots      string `placeholder:"FILE" help:"The PEM roots of its certificate, if that is private."`
	} `embed:"" prefix:"openid-"`
}

func (f signupFlags) has(route string) bool { return slices.Contains(f.Routes, route) }

// check finds flags that are missing, or that would do nothing.
func (f signupFlags) check(m mailFlags) error {
	switch {
	case m.URL == "" && m != (mailFlags{}):
		return errors.New("the mail flags need --smtp smtp://HOST:PORT")
	case f.has("email") && m.URL == "":
		return errors.New("--signup email needs --smtp smtp://HOST:PORT and --mail-from ADDRESS")
	case f.has("openid") && (f.OpenID.Issuer == "" || f.OpenID.ClientID == ""):
		return errors.New("--signup openid needs --openid-issuer URL and --openid-client-id ID")
	case !f.has("openid") && f.OpenID != (signupFlags{}).OpenID:
		return errors.New("the --openid flags need --signup openid")
	case f.CallerLimit != nil && (len(f.Routes) == 0 || *f.CallerLimit < 1):
		return errors.New("--signup-caller-limit needs --signup, and a number of at least 1")
	}
	return nil
}

// configure needs p.Mail to be set first.
func (f signupFlags) configure(ctx context.Context, p *instance.Instance) error {
	if len(f.Routes) == 0 {
		return nil
	}
	var settings signup.Settings
	if f.CallerLimit != nil {
		settings.CallerLimit = *f.CallerLimit
	}
	if f.has("email") {
		settings.Mailer = p.Mail
	}
	if o := f.OpenID; f.has("openid") {
		clientSecret, err := secret("--openid-secret-file", o.SecretFile, "SPOTR_OPENID_SECRET")
		if err != nil {
			return err
		}
		settings.OpenID = &signup.OpenIDSettings{Issuer: o.Issuer, ClientID: o.ClientID, ClientSecret: clientSecret, Label: o.Label, RootsFile: o.Roots}
	}
	return p.Signup.Configure(ctx, settings)
}

// secret reads one line from a file, or else a variable. Its errors name the flag and not
// the file, which may be the secret itself, given by mistake.
func secret(flag, file, variable string) (string, error) {
	if file == "" {
		return os.Getenv(variable), nil
	}
	data, err := os.ReadFile(file)
	if failure, ok := errors.AsType[*os.PathError](err); ok {
		return "", fmt.Errorf("cannot read %s: %w", flag, failure.Err)
	}
	text := strings.TrimRight(strings.TrimPrefix(string(data), "\ufeff"), "\r\n")
	if text == "" || strings.ContainsAny(text, "\r\n") {
		return "", fmt.Errorf("%s must hold the secret alone, on one line", flag)
	}
	return text, nil
}

// warnOfExactVenues names each venue that open sign-up puts at risk.
func warnOfExactVenues(ctx context.Context, w io.Writer, p *instance.Instance) error {
	venues, err := p.Signup.Exposed(ctx)
	for _, v := range venues {
		fmt.Fprintf(w, "warning: sign-up is on and %s (%s) counts exactly\n", v.Name, v.ID)
	}
	if len(venues) > 0 {
		fmt.Fprintln(w, "Anyone can now make accounts, so such a venue can fill a group around one guest and read their answers. Change each with: spotr-provider venue change --dir D ID --privacy standard")
	}
	return err
}

// warnOfOutages lets serve carry on: guests who have an account need neither server.
func warnOfOutages(ctx context.Context, w io.Writer, p *instance.Instance) {
	report := func(err error) {
		if err != nil && ctx.Err() == nil {
			fmt.Fprintln(w, "warning:", err)
		}
	}
	if p.Mail != nil {
		report(p.Mail.Check(ctx))
	}
	report(p.Signup.CheckOpenID(ctx))
}
