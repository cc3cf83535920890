//go:build unix

// Package postgres runs a private PostgreSQL server for tests and benchmarks. It
// listens only on a Unix socket in its own temporary folder.
package postgres

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5"
)

const startTimeout = 2 * time.Minute

// A Server has one empty database.
type Server struct {
	URL string
	PID int

	dir     string
	process *exec.Cmd
	ended   chan struct{}
}

// Start runs a new cluster with the given NAME=VALUE settings, as the user
// postgres if the caller is root.
func Start(ctx context.Context, settings ...string) (_ *Server, err error) {
	bin, err := programs()
	if err != nil {
		return nil, err
	}
	s := &Server{ended: make(chan struct{})}
	if s.dir, err = os.MkdirTemp("", "spotr-pg-"); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			err = errors.Join(err, s.Stop())
		}
	}()
	owner, err := handOver(s.dir)
	if err != nil {
		return nil, err
	}
	command := func(name string, args ...string) *exec.Cmd {
		c := exec.Command(filepath.Join(bin, name), append(args, "-D", filepath.Join(s.dir, "data"))...)
		c.Dir, c.SysProcAttr = s.dir, &syscall.SysProcAttr{Credential: owner}
		return c
	}
	if output, err := command("initdb", "--username=spotr", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync").CombinedOutput(); err != nil {
		return nil, fmt.Errorf("initdb: %w\n%s", err, output)
	}
	args := []string{"-k", s.dir, "-p", "5432"}
	for _, setting := range append(settings, "listen_addresses=") {
		args = append(args, "-c", setting)
	}
	log, err := os.Create(filepath.Join(s.dir, "log"))
	if err != nil {
		return nil, err
	}
	defer log.Close()
	process := command("postgres", args...)
	process.Stderr = log
	if err := process.Start(); err != nil {
		return nil, err
	}
	go func() {
		defer close(s.ended)
		_ = process.Wait()
	}()
	s.process, s.PID = process, process.Process.Pid
	s.URL = "postgres://spotr@/postgres?port=5432&host=" + url.QueryEscape(s.dir)
	if err := s.await(ctx); err != nil {
		text, _ := os.ReadFile(log.Name())
		return nil, fmt.Errorf("start PostgreSQL: %w\n%s", err, text)
	}
	return s, nil
}

func (s *Server) await(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	for {
		conn, err := pgx.Connect(ctx, s.URL)
		if err == nil {
			return conn.Close(ctx)
		}
		select {
		case <-s.ended:
			return err
		case <-ctx.Done():
			return err
		case <-time.After(50 * time.Millisecond):
		}
	}
}

// Stop ends the server and deletes its data.
func (s *Server) Stop() error {
	if s.process != nil {
		_ = s.process.Process.Signal(syscall.SIGQUIT) // It fails only if the server has ended.
		<-s.ended
	}
	return os.RemoveAll(s.dir)
}

// programs returns the folder of initdb, which Debian keeps off the PATH.
func programs() (string, error) {
	if path, err := exec.LookPath("initdb"); err == nil {
		return filepath.Dir(path), nil
	}
	if paths, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); len(paths) > 0 {
		return filepath.Dir(paths[len(paths)-1]), nil
	}
	return "", errors.New("found no initdb on the PATH or under /usr/lib/postgresql: install the package postgresql")
}

// handOver gives dir to the user postgres if the caller is root, as whom
// PostgreSQL refuses to run.
func handOver(dir string) (*syscall.Credential, error) {
	if os.Geteuid() != 0 {
		return nil, nil
	}
	account, err := user.Lookup("postgres")
	if err != nil {
		return nil, err
	}
	uid, badUser := strconv.ParseUint(account.Uid, 10, 31)
	gid, badGroup := strconv.ParseUint(account.Gid, 10, 31)
	if err := errors.Join(badUser, badGroup); err != nil {
		return nil, err
	}
	return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}, os.Chown(dir, int(uid), int(gid))
}
