package main

import (
	"context"
	"errors"
	"net"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"syscall"

	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/internal/demo/rogue"
)

// A site is a provider in this process, with a build of spotrd for its venues.
type site struct {
	dir      string
	provider *provision.Provider
	running  sync.WaitGroup
}

// withSite runs an experiment on a new site, and then stops all that it started.
func withSite(experiment func(context.Context, *site) (result, error)) (result, error) {
	// This process plays many phones, which must not wait for each other's threads.
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(16))
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	dir, err := os.MkdirTemp("", "spotr-bench-")
	if err != nil {
		return result{}, err
	}
	defer os.RemoveAll(dir)
	s := &site{dir: dir}
	if err := s.build(ctx, "spotrd"); err != nil {
		return result{}, err
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return result{}, err
	}
	defer listener.Close()
	if err := provision.Init(ctx, s.path("provider"), "https://"+listener.Addr().String()); err != nil {
		return result{}, err
	}
	if s.provider, err = provision.Open(ctx, s.path("provider"), provision.Options{}); err != nil {
		return result{}, err
	}
	var served error
	s.running.Go(func() { served = s.provider.Serve(ctx, listener) })
	r, err := experiment(ctx, s)
	stop()
	s.running.Wait()
	return r, errors.Join(err, served, s.provider.Close())
}

func (s *site) path(name string) string { return filepath.Join(s.dir, name) }

// build makes a stripped spotrd, as a release has it.
func (s *site) build(ctx context.Context, name string, env ...string) error {
	return runProgram(ctx, "env", append(env, "CGO_ENABLED=0",
		"go", "build", "-buildvcs=false", "-trimpath", "-ldflags=-s -w", "-o", s.path(name), "./appliance/cmd/spotrd")...)
}

// enrol returns the state of so many new guests.
func (s *site) enrol(ctx context.Context, n int) ([]guest.Storage, error) {
	guests := make([]guest.Storage, n)
	return guests, each(n, func(i int) error {
		invite, err := s.provider.InviteGuest(ctx, "guest-"+count(i))
		if err != nil {
			return err
		}
		guests[i] = new(guest.Memory)
		g := guest.New(guests[i], guest.Options{})
		return errors.Join(g.Enroll(ctx, invite), g.SetProfile(schema.Profile{"age": count(18 + i%60)}))
	})
}

// pass returns a pass for a client that follows no rules.
func (s *site) pass(ctx context.Context) (*pass.Pass, error) {
	invite, err := s.provider.InviteGuest(ctx, "rogue")
	if err != nil {
		return nil, err
	}
	passes, err := rogue.Enroll(ctx, invite, nil)
	if err != nil {
		return nil, err
	}
	return passes[0], nil
}

// start adds a venue with the default settings, and runs its daemon until ctx ends. The
// prefix is a command to run it under.
func (s *site) start(ctx context.Context, spec provision.VenueSpec, prefix ...string) (server, error) {
	id, settings, err := s.provider.AddVenue(ctx, spec)
	if err != nil {
		return server{}, err
	}
	data := s.path(id.String())
	if err := os.WriteFile(data+".toml", settings.Encode(), 0o600); err != nil {
		return server{}, err
	}
	args := slices.Concat(prefix, []string{s.path("spotrd"), "--config", data + ".toml", "--data", data, "--no-hardware", "--no-mdns", "--listen", "127.0.0.1:0"})
	daemon, err := startServer(ctx, daemonReady, args...)
	if err == nil {
		s.running.Go(func() {
			<-ctx.Done()
			daemon.stop()
		})
	}
	return daemon, err
}
