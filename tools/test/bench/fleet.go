package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spotr-project/spotr/tools/test/rig/postgres"
)

const (
	heartbeats = 3 * liveDevices
	pageLoads  = 21
)

// views are the fleet page's addresses, each with text that shows it was the
// right page.
var views = []struct{ path, shows string }{
	{"/staff/", "Bakery 1<"},
	{"/staff/?q=cafe+44", "Café 440"},
	{"/staff/?page=200", "Library 998i"},
	{"/staff/?health=healthy&page=200", "Library 998i"},
}

// An outcome is what one database was measured at.
type outcome struct {
	name                   string
	heartbeat, opening     spend
	views                  []float64 // Each view's median by the wall clock, in milliseconds.
	venueBytes, cycleBytes float64
}

// fleet seeds one provider, and restores its backup into each kind of database.
func fleet() (result, error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	dir, err := os.MkdirTemp("", "spotr-bench-")
	if err != nil {
		return result{}, err
	}
	defer os.RemoveAll(dir)
	server, err := postgres.Start(ctx)
	if err != nil {
		return result{}, err
	}
	defer func() { _ = server.Stop() }()
	in := func(name string) string { return filepath.Join(dir, name) }
	program := in("spotr-provider")
	if err := runProgram(ctx, "go", "build", "-buildvcs=false", "-o", program, "./provision/cmd/spotr-provider"); err != nil {
		return result{}, err
	}
	c, err := seed(ctx, in("seed"))
	if err != nil {
		return result{}, fmt.Errorf("seed: %w", err)
	}
	lite, pg := &rig{sizeQuery: `SELECT page_count * page_size FROM pragma_page_count, pragma_page_size`}, &rig{
		databasePID: server.PID,
		sizeQuery:   `SELECT SUM(pg_relation_size(oid)) FROM pg_class WHERE oid >= 16384`, // The lower are the system's.
	}
	if lite.db, err = sql.Open("sqlite", in("SQLite/provider.db")); err != nil {
		return result{}, err
	}
	defer lite.db.Close()
	if pg.db, err = sql.Open("pgx", server.URL); err != nil {
		return result{}, err
	}
	defer pg.db.Close()
	var version string
	err = errors.Join(
		runProgram(ctx, program, "backup", "--dir", in("seed"), "--out", in("backup")),
		runProgram(ctx, program, "restore", "--dir", in("SQLite"), in("backup")),
		runProgram(ctx, program, "restore", "--dir", in("PostgreSQL"), "--db", server.URL, in("backup")),
		pg.db.QueryRowContext(ctx, `SELECT split_part(current_setting('server_version'), ' ', 1)`).Scan(&version),
	)
	if err != nil {
		return result{}, err
	}
	// Autovacuum would do this within a minute.
	if _, err := pg.db.ExecContext(ctx, `ANALYZE`); err != nil {
		return result{}, err
	}
	outcomes := []outcome{{name: "SQLite"}, {name: "PostgreSQL"}}
	for i, r := range []*rig{lite, pg} {
		stop, err := r.serve(ctx, program, in(outcomes[i].name))
		if err == nil {
			err = outcomes[i].run(ctx, r, c)
			stop()
		}
		if err != nil {
			return result{}, fmt.Errorf("%s: %w", outcomes[i].name, err)
		}
	}
	return result{markdown: fleetReport(outcomes, version) + "\n" + sizing(outcomes[1])}, nil
}

func (t *outcome) run(ctx context.Context, r *rig, c cast) error {
	var enrolled int
	err := r.db.QueryRowContext(ctx, `SELECT COUNT(*) FROM venues v JOIN devices d ON d.venue = v.id JOIN terms t ON t.device = d.id`).Scan(&enrolled)
	if err != nil || enrolled != fleetSize {
		return errors.Join(err, fmt.Errorf("%d venues are enrolled, not %d", enrolled, fleetSize))
	}
	before, err := r.size(ctx)
	if err != nil {
		return err
	}
	t.opening, err = r.measure(openings, func() error {
		return each(openings, func(i int) error { return c.devices[i].open(ctx, r.address) })
	})
	if err != nil {
		return err
	}
	after, err := r.size(ctx)
	if err != nil {
		return err
	}
	t.venueBytes, t.cycleBytes = before/fleetSize, (after-before)/openings
	t.heartbeat, err = r.measure(heartbeats, func() error {
		return each(heartbeats, func(i int) error {
			_, err := c.devices[i%liveDevices].heartbeat(ctx, r.address)
			return err
		})
	})
	if err != nil {
		return err
	}
	return t.browse(ctx, r, c)
}

// browse signs in as staff, and loads each view, one request at a time.
func (t *outcome) browse(ctx context.Context, r *rig, c cast) error {
	config := c.devices[0].config.Clone()
	config.NextProtos = nil
	jar, err := cookiejar.New(nil)
	if err != nil {
		return err
	}
	browser := &http.Client{Jar: jar, Transport: &http.Transport{TLSClientConfig: config, DialContext: dialer(r.address)}}
	defer browser.CloseIdleConnections()
	load := func(method, path, shows string) error {
		request, err := http.NewRequestWithContext(ctx, method, providerURL+path, nil)
		if err != nil {
			return err
		}
		response, err := browser.Do(request)
		if err != nil {
			return err
		}
		defer response.Body.Close()
		page, err := io.ReadAll(response.Body)
		if err == nil && (response.StatusCode != http.StatusOK || !strings.Contains(string(page), shows)) {
			err = fmt.Errorf("%s gave %s, without %q", path, response.Status, shows)
		}
		return err
	}
	if err := load(http.MethodPost, c.staffLink, ""); err != nil {
		return err
	}
	for _, view := range views {
		var walls []float64
		for range pageLoads {
			start := time.Now()
			if err := load(http.MethodGet, view.path, view.shows); err != nil {
				return err
			}
			walls = append(walls, meanMillis(time.Since(start), 1))
		}
		slices.Sort(walls)
		t.views = append(t.views, walls[pageLoads/2])
	}
	return nil
}
