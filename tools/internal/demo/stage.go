package demo

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"

	"golang.org/x/sync/errgroup"

	"github.com/spotr-project/spotr/appliance"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/hal/durable"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/internal/demo/inbox"
)

// A stage is a provider and its appliances, running on loopback out of a
// temporary folder.
type stage struct {
	dir      string
	provider *provision.Provider
	url      string
	venue    card.VenueID
	address  string // that venue's appliance's

	// inbox, if set before start, turns sign-up on and takes its mail.
	inbox *inbox.Inbox

	running *errgroup.Group
	stop    context.CancelFunc
}

func listen() (net.Listener, error) { return net.Listen("tcp", "127.0.0.1:0") }

// newStage returns the stage and a context that ends if any server fails.
// The caller must close the stage, also after an error.
func newStage(ctx context.Context) (*stage, context.Context) {
	s := &stage{}
	ctx, s.stop = context.WithCancel(ctx)
	s.running, ctx = errgroup.WithContext(ctx)
	return s, ctx
}

func (s *stage) start(ctx context.Context, venue provision.VenueSpec) (err error) {
	if s.dir, err = os.MkdirTemp("", "spotr-demo-"); err != nil {
		return err
	}
	if err := s.startProvider(ctx); err != nil {
		return fmt.Errorf("start the provider: %w", err)
	}
	id, settings, err := s.provider.AddVenue(ctx, venue)
	if err != nil {
		return err
	}
	config := filepath.Join(s.dir, "spotr.toml")
	if err := durable.WriteFile(config, settings.Encode()); err != nil {
		return err
	}
	s.venue = id
	s.address, err = s.startAppliance(ctx, config, filepath.Join(s.dir, "appliance"))
	return err
}

func (s *stage) startAppliance(ctx context.Context, config, data string) (address string, _ error) {
	listener, err := listen()
	if err != nil {
		return "", err
	}
	s.running.Go(func() error {
		return appliance.Run(ctx, appliance.Options{Config: config, Data: data, Listener: listener, Version: "demo"})
	})
	return listener.Addr().String(), nil
}

func (s *stage) providerDir() string { return filepath.Join(s.dir, "provider") }

func (s *stage) startProvider(ctx context.Context) error {
	listener, err := listen()
	if err != nil {
		return err
	}
	s.url = "https://" + listener.Addr().String()
	var options provision.Options
	if s.inbox != nil {
		options.Mail, options.Signup.Email = &provision.Mail{URL: s.inbox.URL, From: "spotr@demo.invalid"}, true
	}
	if err = provision.Init(ctx, s.providerDir(), s.url); err == nil {
		s.provider, err = provision.Open(ctx, s.providerDir(), options)
	}
	if err != nil {
		return errors.Join(err, listener.Close())
	}
	s.running.Go(func() error { return s.provider.Serve(ctx, listener) })
	return nil
}

func (s *stage) close() error {
	s.stop()
	err := s.running.Wait()
	if s.inbox != nil {
		s.inbox.Close()
	}
	if s.provider != nil {
		err = errors.Join(err, s.provider.Close())
	}
	return errors.Join(err, os.RemoveAll(s.dir))
}
