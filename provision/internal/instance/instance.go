// Package instance lays out a provider's directory, and assembles a provider's
// parts from it.
//
// A backup appears whole or not at all, and replaces only an earlier backup or an
// empty file. It holds neither the database's address nor its own audit entry. A
// restore checks the whole file before it makes anything, and removes what it made
// after a later failure.
package instance

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"path/filepath"
	"time"

	"github.com/spotr-project/spotr/provision/internal/ca"
	"github.com/spotr-project/spotr/provision/internal/console"
	"github.com/spotr-project/spotr/provision/internal/counter"
	"github.com/spotr-project/spotr/provision/internal/dashboard"
	"github.com/spotr-project/spotr/provision/internal/dealer"
	"github.com/spotr-project/spotr/provision/internal/isafe"
	"github.com/spotr-project/spotr/provision/internal/issuer"
	"github.com/spotr-project/spotr/provision/internal/keys"
	"github.com/spotr-project/spotr/provision/internal/mail"
	"github.com/spotr-project/spotr/provision/internal/opener"
	"github.com/spotr-project/spotr/provision/internal/perks"
	"github.com/spotr-project/spotr/provision/internal/registry"
	"github.com/spotr-project/spotr/provision/internal/rollout"
	"github.com/spotr-project/spotr/provision/internal/server"
	"github.com/spotr-project/spotr/provision/internal/signin"
	"github.com/spotr-project/spotr/provision/internal/signup"
	"github.com/spotr-project/spotr/provision/internal/staff"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/web"
	"github.com/spotr-project/spotr/provision/internal/webcert"
)

const (
	keyFile      = "keys.json"
	databaseFile = "provider.db"
	addressFile  = "database.url"
	lockFile     = "init.lock"
)

// An Instance is an open provider. Several may share a directory.
type Instance struct {
	URL      string
	Keys     *keys.Keys
	Store    *store.Store
	Registry *registry.Registry
	Issuer   *issuer.Issuer
	Users    *signin.Service
	Staff    *staff.Service
	Updates  *rollout.Service
	ISafe    *isafe.Service
	Perks    *perks.Service
	Signup   *signup.Service
	Server   *server.Server
	// Mail is nil unless whoever opened the provider has set it.
	Mail *mail.Sender
	// Certificates are those of appliances.
	Certificates *webcert.Service
}

// Open opens the provider that Init made in dir.
func Open(ctx context.Context, dir string, now func() time.Time, log *slog.Logger) (*Instance, error) {
	k, err := keys.Load(filepath.Join(dir, keyFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s has no %s, so it holds no provider: check the directory, or run spotr-provider init", dir, keyFile)
	}
	if err != nil {
		return nil, err
	}
	db, err := openDatabase(ctx, dir)
	if err != nil {
		return nil, err
	}
	instance, err := assemble(ctx, k, db, now, log)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("open %s: %w", dir, err), db.Close())
	}
	return instance, nil
}

func assemble(ctx context.Context, k *keys.Keys, db *store.Store, now func() time.Time, log *slog.Logger) (*Instance, error) {
	identity, err := db.Identity(ctx)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return nil, err
	}
	if identity.Fingerprint != k.Fingerprint() {
		return nil, fmt.Errorf("%s and the database do not belong together: restore both from one backup", keyFile)
	}
	u, err := parseURL(identity.URL)
	if err != nil {
		return nil, err
	}
	authority, err := ca.New(k, u.Hostname(), now)
	if err != nil {
		return nil, err
	}
	fleet := &registry.Registry{URL: identity.URL, Keys: k, CA: authority, Store: db, Now: now}
	shares := dealer.New(fleet, log)
	fleet.Prepare = shares.Prepare
	passes := &issuer.Issuer{URL: identity.URL, Keys: k, Store: db, Now: now}
	users := &signin.Service{Store: db, Now: now}
	site := web.NewSite(users, log)
	certificates := webcert.New(fleet, log)
	office := &staff.Service{Registry: fleet, Issuer: passes, Users: users, Certificates: certificates}
	signups := signup.New(passes, log)
	site.Front = func() web.Front {
		return web.Front{URL: identity.URL, ProviderKey: k.Anchor.String(), Signup: signups.On(), ByEmail: signups.ByEmail()}
	}
	console.Mount(site, office, signups)
	updates := &rollout.Service{Store: db, Now: now}
	updates.Mount(site)
	cards := &perks.Service{URL: identity.URL, Keys: k, Store: db, Now: now}
	owners := dashboard.New(db, k.Anchor, certificates.CheckInLink, now)
	owners.Mount(site)
	owners.MountPerks(site, cards)
	counter.Mount(site, cards)
	labels := &isafe.Service{Store: db, Now: now, Log: log}
	return &Instance{
		URL: identity.URL, Keys: k, Store: db, Registry: fleet, Issuer: passes, Users: users, Staff: office, Updates: updates, ISafe: labels, Perks: cards, Signup: signups, Certificates: certificates,
		Server: &server.Server{Keys: k, CA: authority, Registry: fleet, Issuer: passes, Opener: opener.New(fleet), Dealer: shares, Updates: updates, Certificates: certificates, ISafe: labels, Signup: signups, Pages: site, Now: now, Log: log},
	}, nil
}

// Close closes the database.
func (i *Instance) Close() error { return i.Store.Close() }
