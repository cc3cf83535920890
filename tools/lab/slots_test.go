//go:build lab && linux

package lab

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// slots is the bootloader's A/B state.
type slots struct {
	order        string
	leftA, leftB int
	trial        string
}

// stateConfig tells fw_printenv and fw_setenv where the card keeps the state.
func (c card) stateConfig(t *testing.T) string {
	t.Helper()
	config, err := inRoot("cat /etc/fw_env.config")
	must.OK(t, err)
	path := filepath.Join(work, "fw_env.config")
	must.OK(t, os.WriteFile(path, []byte(strings.ReplaceAll(config, "/dev/spotr/card", c.path)), 0o644))
	return path
}

func (c card) slots(t *testing.T) (s slots) {
	t.Helper()
	text := onHost(t, "fw_printenv", "-c", c.stateConfig(t), "-n", "BOOT_ORDER", "BOOT_A_LEFT", "BOOT_B_LEFT", "BOOT_TRIAL")
	s.order, text, _ = strings.Cut(text, "\n")
	_, err := fmt.Sscan(text, &s.leftA, &s.leftB, &s.trial)
	must.OK(t, err)
	return s
}

func (c card) expectSlots(t *testing.T, want slots) {
	t.Helper()
	eventually(t, func() error {
		if got := c.slots(t); got != want {
			return fmt.Errorf("the A/B state is %+v, want %+v", got, want)
		}
		return nil
	})
}

// setKeyring does to slot A what RAUC_KEYRING does to an image.
func (c card) setKeyring(t *testing.T, path string) {
	t.Helper()
	root := c.path + "?offset=" + strconv.FormatInt(c.partition(t, slotA).start, 10)
	onHost(t, "debugfs", "-w", "-R", "rm /etc/rauc/keyring.pem", root)
	onHost(t, "debugfs", "-w", "-R", "write "+path+" /etc/rauc/keyring.pem", root)
}

func (s *site) expectSlot(t *testing.T, slot string) {
	t.Helper()
	s.run(t, `cat /proc/cmdline; grep -qF "rauc.slot=$1" /proc/cmdline`, slot)
}
