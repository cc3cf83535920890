//go:build lab && linux

// Command agent runs the lab's commands inside the emulated machine. It dials
// out, so the appliance's firewall needs no hole for it.
package main

import (
	"bytes"
	"context"
	"errors"
	"io"
	"log"
	"net"
	"net/rpc"
	"os"
	"os/exec"
	"syscall"
	"time"

	"github.com/spotr-project/spotr/tools/lab/internal/remote"
)

// Agent is the receiver of [remote.Run].
type Agent struct{}

// Run fails only if the script cannot be started. What the script leaves in the
// background goes on running.
func (Agent) Run(c remote.Command, result *remote.Result) error {
	// A daemon would hold a pipe open, so output goes to files.
	stdout, err := scratch()
	if err != nil {
		return err
	}
	defer stdout.Close()
	stderr, err := scratch()
	if err != nil {
		return err
	}
	defer stderr.Close()

	ctx, cancel := context.WithTimeout(context.Background(), c.Limit)
	defer cancel()
	sh := exec.CommandContext(ctx, "/bin/sh", append([]string{"-ec", c.Script, "sh"}, c.Args...)...)
	sh.Stdin, sh.Stdout, sh.Stderr = bytes.NewReader(c.Stdin), stdout, stderr
	sh.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	sh.Cancel = func() error { return syscall.Kill(-sh.Process.Pid, syscall.SIGKILL) }
	if err := sh.Run(); sh.ProcessState == nil {
		return err
	}
	result.Exit = sh.ProcessState.ExitCode()
	return errors.Join(read(stdout, &result.Stdout), read(stderr, &result.Stderr))
}

func scratch() (*os.File, error) {
	file, err := os.CreateTemp("", "output")
	if err != nil {
		return nil, err
	}
	return file, os.Remove(file.Name())
}

func read(file *os.File, into *string) error {
	const most = 16 << 20
	data, err := io.ReadAll(io.NewSectionReader(file, 0, most))
	*into = string(data)
	return err
}

func main() {
	if err := rpc.Register(Agent{}); err != nil {
		log.Fatal(err)
	}
	for ; ; time.Sleep(time.Second) {
		if conn, err := net.Dial("tcp", net.JoinHostPort(remote.Host, remote.Port)); err == nil {
			rpc.ServeConn(conn)
		}
	}
}
