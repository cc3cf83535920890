//go:build linux

package pi

import (
	"errors"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestSupervisorSpeaksToSystemd(t *testing.T) {
	board := Board{RunDir: t.TempDir()}
	socket := filepath.Join(board.RunDir, "notify")
	systemd, err := net.ListenPacket("unixgram", socket)
	if err != nil {
		t.Fatal(err)
	}
	defer systemd.Close()
	t.Setenv("NOTIFY_SOCKET", socket)
	t.Setenv("WATCHDOG_USEC", "90000000")
	t.Setenv("WATCHDOG_PID", "")
	if err := errors.Join(board.Ready(), board.Alive("ready\nMAINPID=1"), board.SetClock(time.Unix(1700000000, 0))); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"READY=1", "WATCHDOG=1\nSTATUS=ready MAINPID=1"} {
		got := make([]byte, 100)
		if n, _, err := systemd.ReadFrom(got); err != nil || string(got[:n]) != want {
			t.Errorf("got %q, %v; want %q", got[:n], err, want)
		}
	}
	if got, err := os.ReadFile(filepath.Join(board.RunDir, "requests", "set-clock")); string(got) != "1700000000\n" {
		t.Errorf("the request is %q, %v", got, err)
	}
	if got := board.Patience(); got != 90*time.Second {
		t.Errorf("patience is %v", got)
	}
}
