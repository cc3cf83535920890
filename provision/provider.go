// Package provision runs a Spotr provider inside another program. The provider
// is the fleet's CA, issues passes, signs cards, opens cycles and keeps records.
package provision

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/provision/internal/instance"
	"github.com/spotr-project/spotr/provision/internal/webcert"
)

// Init makes a new provider in dir, which guests and devices will reach at url,
// https://HOST[:PORT]. It refuses to overwrite a provider, and can be run again
// after a crash.
func Init(ctx context.Context, dir, url string) error { return instance.Init(ctx, dir, url) }

// InitPostgres is Init with an empty PostgreSQL database, whose postgres:// URL
// it keeps in dir. Any machine with a copy of dir can then serve the same fleet.
func InitPostgres(ctx context.Context, dir, url, database string) error {
	if database == "" {
		return errors.New("the database's address is empty")
	}
	return instance.InitWith(ctx, dir, url, database)
}

// Options may be left zero.
type Options struct {
	// Now dates certificates, cards, passes and invites. The default is time.Now.
	Now func() time.Time
	// Log is never given a secret or a guest's address. The default logs nothing.
	Log *slog.Logger
	// Certificates, if set, makes Serve order and renew appliances' certificates.
	Certificates *Certificates
	// Mail, if set, lets the provider send mail.
	Mail *Mail
	// Signup is off by default. Give every replica the same.
	Signup Signup
}

// A Provider is safe for concurrent use. Several may share a database, from one
// machine if it is SQLite, and each sees the others' changes at once.
type Provider struct{ instance *instance.Instance }

// Open opens the provider that Init made in dir.
func Open(ctx context.Context, dir string, o Options) (*Provider, error) {
	if o.Now == nil {
		o.Now = time.Now
	}
	if o.Log == nil {
		o.Log = slog.New(slog.DiscardHandler)
	}
	i, err := instance.Open(ctx, dir, o.Now, o.Log)
	if err != nil {
		return nil, err
	}
	if o.Certificates != nil {
		if err := i.Certificates.Configure(ctx, webcert.Settings(*o.Certificates)); err != nil {
			return nil, errors.Join(err, i.Close())
		}
	}
	p := &Provider{i}
	if err := p.configureSignup(ctx, o); err != nil {
		return nil, errors.Join(err, i.Close())
	}
	return p, nil
}

// Serve speaks TLS on a plain listener. When ctx ends, it closes the listener,
// gives running requests five seconds, and returns nil.
func (p *Provider) Serve(ctx context.Context, listener net.Listener) error {
	return p.instance.Server.Serve(ctx, listener)
}

// Close releases the database. Call it after Serve has returned.
func (p *Provider) Close() error { return p.instance.Close() }

// Anchor returns the provider key.
func (p *Provider) Anchor() trust.Anchor { return p.instance.Keys.Anchor }

// InviteGuest returns an invite to an account, good for 30 days. Account names
// are matched whatever their case. An account admits one recovery code, however
// many invites it has.
func (p *Provider) InviteGuest(ctx context.Context, account string) (trust.Invite, error) {
	return p.desk().InviteGuest(ctx, account)
}

// ResetGuest lets an account enrol with a new recovery code, by the invite that
// it returns. The old code gets no more passes, but keeps those that it has.
func (p *Provider) ResetGuest(ctx context.Context, account string) (trust.Invite, error) {
	return p.desk().ResetGuest(ctx, account)
}
