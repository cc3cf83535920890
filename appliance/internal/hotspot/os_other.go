//go:build !linux

package hotspot

import (
	"errors"
	"os/exec"
	"syscall"
)

func freeBind(_, _ string, _ syscall.RawConn) error {
	return errors.New("a hotspot needs Linux; try --no-hardware")
}

func startTied(cmd *exec.Cmd) error { return cmd.Start() }
func waitTied(cmd *exec.Cmd) error  { return cmd.Wait() }
