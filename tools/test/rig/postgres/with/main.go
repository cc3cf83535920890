//go:build unix

// With runs a command with SPOTR_TEST_POSTGRES set to a private server, which it
// stops afterwards. "make postgres-test" uses it.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"syscall"

	"github.com/spotr-project/spotr/tools/test/rig/postgres"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "with:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) == 0 {
		return errors.New("give a command to run")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// No test kills the database itself, so none needs its flushes.
	server, err := postgres.Start(ctx, "fsync=off", "max_connections=400")
	if err != nil {
		return err
	}
	command := exec.CommandContext(ctx, args[0], args[1:]...)
	command.Env = append(os.Environ(), "SPOTR_TEST_POSTGRES="+server.URL)
	command.Stdout, command.Stderr = os.Stdout, os.Stderr
	return errors.Join(command.Run(), server.Stop())
}
