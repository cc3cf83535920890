package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
)

// programs is a folder that holds spotr-provider, spotrd, and spotrd again as armv6.
type programs string

func (p programs) path(name string) string { return filepath.Join(string(p), name) }

func (p programs) build(ctx context.Context) error {
	return errors.Join(
		runProgram(ctx, "go", "build", "-buildvcs=false", "-o", string(p), "./provision/cmd/spotr-provider", "./appliance/cmd/spotrd"),
		(&site{dir: string(p)}).build(ctx, "armv6", "GOOS=linux", "GOARCH=arm", "GOARM=6"))
}

// freeAddress is for a provider that spotrd will dial, whose certificate must name its port.
func freeAddress() (string, error) {
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return free.Addr().String(), free.Close()
}

// A speedTown is a provider in a process of its own, and its staff. The provider's
// folder and those of its venues are in dir.
type speedTown struct {
	programs
	dir      string
	provider server
	staff    *provision.Provider
}

// inTown does work with a new provider.
func (p programs) inTown(ctx context.Context, dir, url, listen string, work func(speedTown) error) error {
	if err := os.Mkdir(dir, 0o700); err != nil {
		return err
	}
	if err := provision.Init(ctx, filepath.Join(dir, "provider"), url); err != nil {
		return err
	}
	return p.resumeTown(ctx, dir, listen, work)
}

// resumeTown does work with the provider that inTown left in dir.
func (p programs) resumeTown(ctx context.Context, dir, listen string, work func(speedTown) error) (err error) {
	t, state := speedTown{programs: p, dir: dir}, filepath.Join(dir, "provider")
	if t.provider, err = startServer(ctx, providerReady, "env", "GOMAXPROCS=1", p.path("spotr-provider"), "serve", "--dir", state, "--listen", listen); err != nil {
		return err
	}
	defer t.provider.stop()
	if t.staff, err = provision.Open(ctx, state, provision.Options{}); err != nil {
		return err
	}
	defer t.staff.Close()
	return work(t)
}

func (t speedTown) addVenue(ctx context.Context, spec provision.VenueSpec) (card.VenueID, error) {
	id, file, err := t.staff.AddVenue(ctx, spec)
	if err != nil {
		return id, err
	}
	return id, os.WriteFile(t.venuePath(id)+".toml", file.Encode(), 0o600)
}

func (t speedTown) venuePath(id card.VenueID) string { return filepath.Join(t.dir, id.String()) }

// startVenue takes a command that ends with a build of spotrd.
func (t speedTown) startVenue(ctx context.Context, id card.VenueID, command ...string) (server, error) {
	data := t.venuePath(id)
	return startServer(ctx, daemonReady, append(command,
		"--config", data+".toml", "--data", data, "--no-hardware", "--no-mdns", "--listen", "127.0.0.1:0")...)
}

func (t speedTown) enrol(ctx context.Context, account string, options guest.Options, profile schema.Profile) (*guest.Guest, error) {
	invite, err := t.staff.InviteGuest(ctx, account)
	if err != nil {
		return nil, err
	}
	g := guest.New(new(guest.Memory), options)
	return g, errors.Join(g.Enroll(ctx, invite), g.SetProfile(profile))
}

// lookAndCheckIn is a visit as a person makes it, on two connections.
func lookAndCheckIn(ctx context.Context, g *guest.Guest, address string) error {
	request, err := g.Look(ctx, address)
	if err == nil {
		_, err = g.CheckIn(ctx, address, request.Consent())
	}
	return err
}

func (t speedTown) awaitRecords(ctx context.Context, id card.VenueID, want int, patience time.Duration) error {
	for deadline := time.Now().Add(patience); ; time.Sleep(50 * time.Millisecond) {
		records, err := t.staff.Records(ctx, id)
		if err != nil || len(records) == want {
			return err
		}
		if time.Now().After(deadline) {
			return fmt.Errorf("the venue published %d records of %d", len(records), want)
		}
	}
}
