//go:build unix

package processtest

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"time"

	"github.com/spotr-project/spotr/tools/test/rig/process"
)

// A server is a program that is killed and started again, by one goroutine at a
// time.
type server struct {
	args []string
	// database is the file that the program's commits go to.
	database string
	log      process.Transcript
	// fail is told when the program ends by itself.
	fail context.CancelCauseFunc

	command *exec.Cmd
	ended   chan struct{}
	kills   int
}

func (s *server) start() {
	command, ended := exec.Command(program(s.args[0]), s.args[1:]...), make(chan struct{})
	command.Stderr = &s.log
	if err := command.Start(); err != nil {
		s.fail(err)
		return
	}
	s.command, s.ended = command, ended
	go func() {
		defer close(ended)
		_ = command.Wait()
		if status, _ := command.ProcessState.Sys().(syscall.WaitStatus); status.Signal() != syscall.SIGKILL {
			s.fail(fmt.Errorf("%s ended by itself: %v", s.args[0], command.ProcessState))
		}
	}()
}

func (s *server) kill() {
	if s.command == nil {
		return
	}
	_ = s.command.Process.Kill() // It fails only if the process has ended, which start reports.
	<-s.ended
	s.command = nil
	s.kills++
	fmt.Fprintln(&s.log, "-- killed --")
}

// awaitWrite returns as soon as the database changes.
func (s *server) awaitWrite(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, process.Patience)
	defer cancel()
	modified := func() time.Time {
		info, err := os.Stat(s.database)
		if err != nil {
			return time.Time{}
		}
		return info.ModTime()
	}
	for before := modified(); modified().Equal(before); {
		if err := process.Sleep(ctx, 50*time.Microsecond); err != nil {
			return fmt.Errorf("wait for a write to %s: %w", s.database, err)
		}
	}
	return nil
}

// output runs a program to its end and returns its stdout, trimmed.
func output(ctx context.Context, name string, args ...string) (string, error) {
	var stderr strings.Builder
	command := exec.CommandContext(ctx, program(name), args...)
	command.Stderr = &stderr
	stdout, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("%s %s: %w: %s", name, strings.Join(args, " "), err, &stderr)
	}
	return strings.TrimSpace(string(stdout)), nil
}
