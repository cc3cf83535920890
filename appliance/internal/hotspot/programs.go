package hotspot

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"
)

const (
	stopTime   = 5 * time.Second
	answerTime = 10 * time.Second
)

// programs is how children are run and spoken to.
type programs interface {
	// run returns when the program has ended, which the end of ctx brings about.
	run(ctx context.Context, output io.Writer, name string, args ...string) error
	// ask sends one command to the control socket of hostapd or wpa_supplicant.
	ask(ctx context.Context, socket, command string) (string, error)
}

var errNotRunnable = errors.New("cannot be run")

// installed runs the system's own programs.
type installed struct{}

func (installed) run(ctx context.Context, output io.Writer, name string, args ...string) error {
	for _, candidate := range []string{name, "/usr/sbin/" + name, "/sbin/" + name} {
		path, err := exec.LookPath(candidate)
		if err != nil {
			continue
		}
		cmd := exec.Command(path, args...)
		cmd.Env = []string{"LC_ALL=C"} // and nothing of systemd's
		cmd.Stdout, cmd.Stderr = output, output
		cmd.WaitDelay = stopTime
		if err := startTied(cmd); err != nil {
			return fmt.Errorf("%w: %w", errNotRunnable, err)
		}
		defer context.AfterFunc(ctx, func() { // signals to a child that has ended go nowhere
			_ = cmd.Process.Signal(syscall.SIGTERM)
			time.AfterFunc(stopTime, func() { _ = cmd.Process.Kill() })
		})()
		return waitTied(cmd)
	}
	return fmt.Errorf("%w: it is not installed", errNotRunnable)
}

func (installed) ask(ctx context.Context, socket, command string) (string, error) {
	own := socket + ".reply"
	_ = os.Remove(own) // left by a crash
	defer os.Remove(own)
	conn, err := net.DialUnix("unixgram", &net.UnixAddr{Name: own}, &net.UnixAddr{Name: socket})
	if err != nil {
		return "", err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	if err := conn.SetDeadline(time.Now().Add(answerTime)); err != nil {
		return "", err
	}
	if _, err := io.WriteString(conn, command); err != nil {
		return "", err
	}
	reply := make([]byte, 4096)
	n, err := conn.Read(reply)
	return string(reply[:n]), err
}

// writeConfig makes a new file, so that its mode is never an older file's.
func writeConfig(dir, program, text string) (string, error) {
	path := filepath.Join(dir, program+".conf")
	_ = os.Remove(path)
	err := os.MkdirAll(dir, 0o700)
	if err == nil {
		err = os.WriteFile(path, []byte(text), 0o600)
	}
	if err != nil {
		return "", fmt.Errorf("write the settings for %s: %w", program, err)
	}
	return path, nil
}
