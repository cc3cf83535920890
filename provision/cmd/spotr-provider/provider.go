package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"regexp"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/spotr-project/spotr/provision/internal/instance"
	"github.com/spotr-project/spotr/provision/internal/server"
	"github.com/spotr-project/spotr/provision/internal/staff"
	"github.com/spotr-project/spotr/tools/webapp"
)

// database is the flag of the commands that make a directory.
type database struct {
	DB *string `placeholder:"postgres://..." help:"An empty PostgreSQL database, to use in place of SQLite."`
}

// postgres keeps an unset shell variable from meaning SQLite.
func (d database) postgres() (string, error) {
	if d.DB == nil {
		return "", nil
	}
	if address := strings.TrimSpace(*d.DB); address != "" {
		return address, nil
	}
	return "", errors.New("--db is empty: give a postgres:// address, or leave it out to use SQLite")
}

var databaseAddress = regexp.MustCompile(`(?is)(postgres(ql)?://)[^.].*`)

var mailLogin = regexp.MustCompile(`(?is)(smtps?://).*@`)

// withoutAddress is for a message that may quote a misplaced argument.
func withoutAddress(err error) string {
	return mailLogin.ReplaceAllString(databaseAddress.ReplaceAllString(err.Error(), "$1..."), "$1...@")
}

type initCommand struct {
	directory
	URL string `required:"" placeholder:"https://HOST:PORT" help:"Where guests and devices will reach the provider."`
	database
}

func (c *initCommand) Run(ctx context.Context) error {
	postgres, err := c.postgres()
	if err != nil {
		return err
	}
	if err := instance.InitWith(ctx, c.Dir, c.URL, postgres); err != nil {
		return err
	}
	fmt.Fprintf(os.Stderr, "Made a provider in %s. Back it up with spotr-provider backup: its keys cannot be replaced.\n", c.Dir)
	fmt.Fprintf(os.Stderr, "Add the first member of staff with: spotr-provider staff add --dir %s NAME\n", c.Dir)
	return nil
}

type serveCommand struct {
	directory
	Listen  string `required:"" placeholder:"HOST:PORT" help:"The address to listen on. Port 0 picks a free one."`
	Admin   string `placeholder:"HOST:PORT" help:"A private address for /metrics, /healthz and /readyz, in plain HTTP."`
	WebCert string `and:"web" placeholder:"FILE" help:"A PEM certificate chain to show to browsers. It is read again when it changes."`
	WebKey  string `and:"web" placeholder:"FILE" help:"The key of --web-cert."`

	Certificates certificateFlags `embed:"" group:"Certificates for appliances"`
	Mail         mailFlags        `embed:"" group:"Mail"`
	Signup       signupFlags      `embed:"" group:"Sign-up without staff"`
}

// Validate makes flags that do not fit together a mistake of usage.
func (c *serveCommand) Validate() error {
	return cmp.Or(c.directory.Validate(), c.Signup.check(c.Mail))
}

func (c *serveCommand) Run(ctx context.Context) error {
	return c.with(ctx, func(p *instance.Instance) (err error) {
		if c.WebCert != "" || c.WebKey != "" {
			if p.Server.Web, err = server.LoadWebCertificate(c.WebCert, c.WebKey, p.Server.Log); err != nil {
				return err
			}
		}
		if p.Mail, err = c.Mail.sender(); err != nil {
			return err
		}
		if err := c.Signup.configure(ctx, p); err != nil {
			return err
		}
		if err := warnOfExactVenues(ctx, os.Stderr, p); err != nil {
			return err
		}
		listener, err := net.Listen("tcp", c.Listen)
		if err != nil {
			return fmt.Errorf("%w: try another --listen HOST:PORT", err)
		}
		defer listener.Close()
		if err := c.Certificates.configure(ctx, p.Certificates); err != nil {
			return err
		}
		servers, ctx := errgroup.WithContext(ctx)
		if c.Admin != "" {
			admin, err := net.Listen("tcp", c.Admin)
			if err != nil {
				return fmt.Errorf("%w: try another --admin HOST:PORT", err)
			}
			fmt.Fprintf(os.Stderr, "metrics and health at http://%s\n", admin.Addr())
			servers.Go(func() error { return p.Server.ServeAdmin(ctx, admin) })
		}
		if err := webapp.Check(); err != nil {
			fmt.Fprintln(os.Stderr, "warning:", err)
		}
		fmt.Fprintf(os.Stderr, "listening on %s for %s\n", listener.Addr(), p.URL)
		servers.Go(func() error { return p.Server.Serve(ctx, listener) })
		go warnOfOutages(ctx, os.Stderr, p)
		return servers.Wait()
	})
}

type backupCommand struct {
	directory
	Out string `required:"" placeholder:"FILE" help:"The file to write. It replaces nothing but an earlier backup."`
}

func (c *backupCommand) Run(ctx context.Context) error {
	if c.Out == "" {
		return errors.New("--out must name the file to write")
	}
	return c.with(ctx, func(p *instance.Instance) error {
		if err := p.Backup(ctx, c.Out, staff.LocalActor()); err != nil {
			return err
		}
		fmt.Fprintf(os.Stderr, "Wrote %s. It holds the provider's keys, unencrypted.\n", c.Out)
		return nil
	})
}

type restoreCommand struct {
	directory
	database
	File string `arg:"" help:"What spotr-provider backup wrote."`
}

func (c *restoreCommand) Run(ctx context.Context) error {
	postgres, err := c.postgres()
	if err != nil {
		return err
	}
	if databaseAddress.MatchString(c.File) {
		return errors.New("a database's address goes after --db, and the backup's file comes last")
	}
	if err := instance.Restore(ctx, c.Dir, postgres, c.File, staff.LocalActor(), time.Now()); err != nil {
		return err
	}
	fmt.Fprintf(os.Stderr, "Restored the provider in %s. It knows nothing of what came after the backup: revoke again whatever was revoked since, and never run the old provider beside it.\n", c.Dir)
	return nil
}

type keyCommand struct{ directory }

func (c *keyCommand) Run(ctx context.Context) error {
	return c.with(ctx, func(p *instance.Instance) error { return result(p.Keys.Anchor.String()) })
}
