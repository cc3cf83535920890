package main

import (
	"bufio"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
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

func runProgram(ctx context.Context, name string, args ...string) error {
	if output, err := exec.CommandContext(ctx, name, args...).CombinedOutput(); err != nil {
		return fmt.Errorf("%s %s: %w\n%s", name, args[0], err, output)
	}
	return nil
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
	command := exec.CommandContext(ctx, program, "serve", "--dir", dir, "--listen", "127.0.0.1:0")
	pipe, err := command.StderrPipe()
	if err != nil {
		return nil, err
	}
	if err := command.Start(); err != nil {
		return nil, err
	}
	log := bufio.NewReader(pipe)
	line, _ := log.ReadString('\n')
	var copying sync.WaitGroup
	copying.Go(func() { _, _ = io.Copy(os.Stderr, log) })
	stop = func() {
		_ = command.Process.Kill()
		copying.Wait()
		_ = command.Wait()
	}
	if _, err := fmt.Sscanf(line, "listening on %s", &r.address); err != nil {
		stop()
		return nil, fmt.Errorf("serve: %s", line)
	}
	r.providerPID = command.Process.Pid
	return stop, nil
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

// tickMillis is the unit of /proc/PID/stat.
const tickMillis = 10

// treeMillis is the user and system time of a process and its children, living
// and dead. It is zero for the id zero.
func treeMillis(pid int) (total float64, _ error) {
	if pid == 0 {
		return 0, nil
	}
	id := strconv.Itoa(pid)
	paths, _ := filepath.Glob("/proc/[0-9]*/stat")
	if !slices.Contains(paths, "/proc/"+id+"/stat") {
		return 0, fmt.Errorf("process %d is not in /proc: the fleet's benchmark needs Linux", pid)
	}
	for _, path := range paths {
		stat, err := os.ReadFile(path)
		if err != nil {
			continue // It has just ended.
		}
		// After the name come the state and the parent, and later four times.
		fields := strings.Fields(string(stat[strings.LastIndexByte(string(stat), ')')+1:]))
		if len(fields) < 15 || fields[1] != id && path != "/proc/"+id+"/stat" {
			continue
		}
		for _, field := range fields[11:15] {
			ticks, err := strconv.ParseFloat(field, 64)
			if err != nil {
				return 0, err
			}
			total += ticks * tickMillis
		}
	}
	return total, nil
}
