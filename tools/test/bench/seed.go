package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net"
	"path/filepath"

	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/provision"
)

const (
	fleetSize = 10_000
	// liveDevices enrol over the network and make the load. The other venues are
	// copies of their rows, under other ids and keys.
	liveDevices = 1000
	openings    = 50
	ballots     = 10
	providerURL = "https://provider.test"
)

// A cast is everyone who calls the provider.
type cast struct {
	devices   []*device
	staffLink string
}

// seed makes a provider with fleetSize enrolled venues in dir. The first devices
// each get a batch, which is not yet opened.
func seed(ctx context.Context, dir string) (c cast, err error) {
	if err := provision.Init(ctx, dir, providerURL); err != nil {
		return c, err
	}
	p, err := provision.Open(ctx, dir, provision.Options{})
	if err != nil {
		return c, err
	}
	defer p.Close()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return c, err
	}
	serving, stop := context.WithCancel(ctx)
	served, address := make(chan error), listener.Addr().String()
	go func() { served <- p.Serve(serving, listener) }()
	defer func() {
		stop()
		err = errors.Join(err, <-served)
	}()

	c.devices = make([]*device, liveDevices)
	err = each(liveDevices, func(i int) error {
		kind := []string{"Café", "Bakery", "Library", "Gym"}[i%4]
		_, file, err := p.AddVenue(ctx, provision.VenueSpec{Name: fmt.Sprintf("%s %d", kind, i), K: ballots})
		if err == nil {
			c.devices[i], err = enrolDevice(ctx, address, p.Anchor(), file)
		}
		return err
	})
	if err != nil {
		return c, err
	}
	passes := make([]*pass.Pass, ballots)
	err = each(ballots, func(i int) error {
		invite, err := p.InviteGuest(ctx, fmt.Sprint("guest-", i))
		if err == nil {
			passes[i], err = enrolGuest(ctx, address, invite)
		}
		return err
	})
	if err != nil {
		return c, err
	}
	if err := each(openings, func(i int) error { return c.devices[i].fill(passes) }); err != nil {
		return c, err
	}
	if c.staffLink, err = p.InviteStaff(ctx, "staff@example.com"); err != nil {
		return c, err
	}
	return c, multiply(ctx, filepath.Join(dir, "provider.db"))
}

// multiply copies every venue, with its device and terms, up to fleetSize.
func multiply(ctx context.Context, path string) error {
	db, err := sql.Open("sqlite", path)
	if err != nil {
		return err
	}
	defer db.Close()
	script := `BEGIN;
		CREATE TEMP TABLE v AS SELECT * FROM venues;
		CREATE TEMP TABLE d AS SELECT * FROM devices;
		CREATE TEMP TABLE t AS SELECT * FROM terms;`
	for n := 1; n < fleetSize/liveDevices; n++ {
		// Each id is turned by one byte, so that references still match.
		script += fmt.Sprintf(`
		UPDATE v SET id = %[1]s, name = rtrim(name, 'abcdefghi') || '%[4]c', folded = rtrim(folded, 'abcdefghi') || '%[4]c';
		UPDATE d SET id = %[1]s, venue = %[2]s, token_digest = randomblob(32), tls_key = randomblob(32);
		UPDATE t SET id = randomblob(32), device = %[3]s;
		INSERT INTO venues SELECT * FROM v; INSERT INTO devices SELECT * FROM d; INSERT INTO terms SELECT * FROM t;`,
			turned("id"), turned("venue"), turned("device"), 'a'+n-1)
	}
	_, err = db.ExecContext(ctx, script+"COMMIT;")
	return err
}

func turned(column string) string {
	return fmt.Sprintf("unhex(substr(hex(%[1]s), 3) || substr(hex(%[1]s), 1, 2))", column)
}
