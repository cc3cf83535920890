package isolate

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

const busConfig = `<busconfig>
  <listen>unix:tmpdir=/tmp</listen>
  <policy context="default"><allow user="*"/><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy>
</busconfig>`

// Bus starts a D-Bus daemon, and makes it the system bus of the test and of the
// programs that it runs.
func Bus(t *testing.T) {
	t.Helper()
	Need(t, "dbus-daemon")
	config := filepath.Join(t.TempDir(), "bus.conf")
	check(t, os.WriteFile(config, []byte(busConfig), 0o600))
	daemon := exec.Command("dbus-daemon", "--nofork", "--print-address", "--config-file", config)
	stdout, err := daemon.StdoutPipe()
	check(t, err)
	Start(t, daemon)
	address, err := bufio.NewReader(stdout).ReadString('\n')
	check(t, err)
	t.Setenv("DBUS_SYSTEM_BUS_ADDRESS", strings.TrimSpace(address))
}

// Start runs a server until the test ends.
func Start(t *testing.T, server *exec.Cmd) {
	t.Helper()
	check(t, server.Start())
	t.Cleanup(func() {
		_ = server.Process.Signal(os.Interrupt)
		_ = server.Wait()
	})
}
