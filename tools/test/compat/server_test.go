//go:build compat && unix

package compat

import (
	"context"
	"fmt"
	"os/exec"
	"syscall"

	"github.com/spotr-project/spotr/tools/test/rig/must"
	"github.com/spotr-project/spotr/tools/test/rig/process"
)

// A server is a provider or a device. It keeps its address and its folder from
// one version to the next.
type server struct {
	fleet   *fleet
	address string
	args    []string
	// ready returns nil once the server does its job.
	ready func() error
	log   process.Transcript

	version *version
	stop    func() error
}

// newServer returns a server that has not started. Its log is shown if the test
// fails.
func (f *fleet) newServer(args ...string) *server {
	address, err := process.FreeAddress()
	must.OK(f.t, err)
	s := &server{fleet: f, address: address, args: append(args, "--listen", address), stop: func() error { return nil }}
	f.t.Cleanup(func() {
		_ = s.stop() // The test's context has ended, and with it the process.
		if f.t.Failed() {
			f.t.Logf("%s wrote:\n%s", args[0], &s.log)
		}
	})
	return s
}

// run starts a version in place of the one that runs, and waits until it is ready.
func (s *server) run(v *version) {
	f := s.fleet
	f.t.Helper()
	must.OK(f.t, s.stop())
	fmt.Fprintf(&s.log, "-- %s --\n", v)
	command := f.command(v, "", s.args...)
	command.Stderr = &s.log
	must.OK(f.t, command.Start())
	s.version, s.stop = v, s.watch(command)
	f.await(s.ready)
}

// watch ends the fleet if the process ends before stop is called.
func (s *server) watch(command *exec.Cmd) (stop func() error) {
	stopping, announce := context.WithCancel(s.fleet.ctx)
	ended := make(chan struct{})
	var err error
	go func() {
		defer close(ended)
		if err = command.Wait(); stopping.Err() == nil {
			s.fleet.fail(fmt.Errorf("%s ended by itself: %v", s.args[0], command.ProcessState))
		}
	}()
	return func() error {
		announce()
		_ = command.Process.Signal(syscall.SIGTERM) // It fails only if the process has ended.
		if <-ended; err != nil {
			return fmt.Errorf("stop %s: %w", s.args[0], err)
		}
		return nil
	}
}
