package main

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"golang.org/x/sync/errgroup"
)

// callers is how many requests are in flight at once.
const callers = 8

func each(n int, call func(i int) error) error {
	var calls errgroup.Group
	calls.SetLimit(callers)
	for i := range n {
		calls.Go(func() error { return call(i) })
	}
	return calls.Wait()
}

// A rig is spotr-provider serving on loopback, and its database.
type rig struct {
	address     string
	providerPID int
	databasePID int // zero for SQLite, whose time is the provider's
	db          *sql.DB
	sizeQuery   string
}

// serve starts the program, and returns a function that stops it.
func (r *rig) serve(ctx context.Context, program, dir string) (stop func(), _ error) {
	provider, err := startServer(ctx, providerReady, program, "serve", "--dir", dir, "--listen", "127.0.0.1:0")
	r.address, r.providerPID = provider.address, provider.pid
	return provider.stop, err
}

// size returns the bytes of all tables and indexes.
func (r *rig) size(ctx context.Context) (bytes float64, err error) {
	err = r.db.QueryRowContext(ctx, r.sizeQuery).Scan(&bytes)
	return bytes, err
}

// A spend is the mean time of one operation, in milliseconds.
type spend struct{ provider, database, wall float64 }

func (s spend) cpu() float64 { return s.provider + s.database }

// measure runs work, which does n operations.
func (r *rig) measure(n int, work func() error) (spend, error) {
	read := func() (spend, error) {
		provider, err1 := treeMillis(r.providerPID)
		database, err2 := treeMillis(r.databasePID)
		return spend{provider: provider, database: database}, errors.Join(err1, err2)
	}
	before, err := read()
	if err != nil {
		return spend{}, err
	}
	start := time.Now()
	if err := work(); err != nil {
		return spend{}, err
	}
	wall := meanMillis(time.Since(start), n)
	after, err := read()
	return spend{(after.provider - before.provider) / float64(n), (after.database - before.database) / float64(n), wall}, err
}
