// Package pi is a Raspberry Pi that runs systemd.
package pi

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"
)

// Board is a hal.Board. It asks for what needs root by leaving a file in a folder
// that systemd's path units watch, so the daemon needs no such privilege itself.
type Board struct {
	// RunDir is the daemon's folder in RAM.
	RunDir string
}

// Ready implements hal.Supervisor.
func (Board) Ready() error { return notify(daemon.SdNotifyReady) }

// Alive implements hal.Supervisor.
func (Board) Alive(status string) error {
	return notify(daemon.SdNotifyWatchdog + "\nSTATUS=" + strings.ReplaceAll(status, "\n", " "))
}

func notify(state string) error {
	_, err := daemon.SdNotify(false, state)
	return err
}

// Patience implements hal.Supervisor.
func (Board) Patience() time.Duration {
	patience, _ := daemon.SdWatchdogEnabled(false) // Zero is right for a value that makes no sense.
	return patience
}

// ReloadRadio implements hal.Supervisor.
func (b Board) ReloadRadio() error { return b.request("reload-radio", "") }

// Reboot implements hal.Supervisor.
func (b Board) Reboot() error { return b.request("reboot", "") }

// SetClock implements hal.Supervisor.
func (b Board) SetClock(now time.Time) error {
	return b.request("set-clock", strconv.FormatInt(now.Unix(), 10)+"\n")
}

// request makes the file appear whole.
func (b Board) request(name, content string) error {
	dir, draft := filepath.Join(b.RunDir, "requests"), filepath.Join(b.RunDir, "."+name)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	if err := os.WriteFile(draft, []byte(content), 0o600); err != nil {
		return err
	}
	return os.Rename(draft, filepath.Join(dir, name))
}
