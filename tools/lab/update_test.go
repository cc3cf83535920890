//go:build lab && linux

package lab

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// TestUpdate follows one card through an update and a rollback.
func TestUpdate(t *testing.T) {
	if !*updates {
		t.Skip(`run "make lab-update"`)
	}
	s := newSite(t, groupSize)
	early, late := s.guests[:groupSize-1], s.guests[groupSize-1:]
	s.card.setKeyring(t, keyring)
	s.provider.start(t)

	step(t, "slot A", func(t *testing.T) {
		s.machine = boot(t, "before", s.card, ethernet)
		s.expectState(t, "ready")
		s.checkIn(t, early...)
		step(t, "it installs a good bundle and reboots", func(t *testing.T) { s.installs(t, goodVersion, slots{"B A", 3, 3, "B"}) })
	})
	step(t, "slot B", func(t *testing.T) {
		s.provider.stop()
		s.machine = boot(t, "updated", s.card, ethernet)
		step(t, "it is good only once it has synced", s.passesTrial)
		step(t, "pending check-ins have survived", func(t *testing.T) { s.lostNoReceipt(t, early, late) })
		step(t, "it installs a sick bundle and reboots", func(t *testing.T) { s.installs(t, sickVersion, slots{"A B", 3, 3, "A"}) })
	})
	step(t, "the sick slot is rebooted at its deadline", s.failsTrial)
	step(t, "the bootloader falls back, and the provider hears of it", func(t *testing.T) {
		s.machine = boot(t, "rolled-back", s.card, ethernet)
		s.expectSlot(t, "B")
		s.provider.expectFailure(t, sickVersion, "rolled-back", "never became healthy")
		s.card.expectSlots(t, slots{"B", 0, 3, "none"})
		s.provider.expectRunning(t, goodVersion)
	})
}

// headStart leaves spotrd a download that lacks only its last MiB or less, since
// QEMU's USB network carries about 150 kB/s. The bytes go by the unused end of slot A.
func (s *site) headStart(t *testing.T, path string) {
	bundle, err := os.ReadFile(path)
	must.OK(t, err)
	slot, mib := s.card.partition(t, slotA), int64(len(bundle)-1)>>20
	skip := slot.size>>20 - mib
	card, err := os.OpenFile(s.card.path, os.O_WRONLY, 0)
	must.OK(t, err)
	_, err = card.WriteAt(bundle[:mib<<20], slot.start+skip<<20)
	must.OK(t, errors.Join(err, card.Close()))
	s.run(t, `device mkdir -p -m 700 "${2%/*}"
		device dd if=/dev/spotr/slot-a iflag=direct bs=1M skip="$1" of="$2"; device chown spotr: "${2%/*}" "$2"`,
		fmt.Sprint(skip), fmt.Sprintf("/var/lib/spotr/update/%x.part", sha256.Sum256(bundle)))
}

// installs returns once the machine has asked for a reboot, which ends QEMU.
func (s *site) installs(t *testing.T, version string, want slots) {
	s.run(t, "device systemctl stop spotrd")
	s.headStart(t, bundlePath(version))
	s.offer(t, bundlePath(version))
	s.awaitOff(t, func() {
		if failures := s.provider.bundle(t, version).Failures; len(failures) > 0 {
			t.Fatalf("the device reports %+v", failures)
		}
	})
	s.card.expectSlots(t, want)
}

func (s *site) passesTrial(t *testing.T) {
	s.expectSlot(t, "B")
	s.await(t, "device systemctl is-active spotrd")
	s.expectState(t, "offline")
	s.card.expectSlots(t, slots{"B A", 3, 2, "B"})
	s.provider.start(t)
	s.card.expectSlots(t, slots{"B A", 3, 3, "none"})
	s.provider.expectRunning(t, goodVersion)

	// Ending its sleep brings the deadline forward.
	s.run(t, `pid=$(device systemctl show --property MainPID --value spotr-trial); [ "$pid" -gt 0 ]
		kill "$(cat /proc/$pid/task/$pid/children | tr -d ' ')"`)
	s.await(t, `[ "$(device systemctl is-active spotr-trial)" = inactive ]`)
}

// failsTrial spends all but one of the slot's attempts, to save two boots.
func (s *site) failsTrial(t *testing.T) {
	onHost(t, "fw_setenv", "-c", s.card.stateConfig(t), "BOOT_A_LEFT", "1")
	s.machine = powerOn(t, "sick", s.card, ethernet, "spotr.trial_seconds=60")
	s.awaitOff(t, func() {})
	console, err := os.ReadFile(s.console)
	must.OK(t, err)
	if !strings.Contains(string(console), "slot A did not become healthy in 60 s") {
		t.Fatal("the machine rebooted, but not for its deadline")
	}
	s.card.expectSlots(t, slots{"A B", 0, 3, "A"})
}

// awaitOff calls check now and then until the machine has rebooted.
func (m *machine) awaitOff(t *testing.T, check func()) {
	t.Helper()
	for deadline := time.After(bootPatience); ; check() {
		select {
		case <-m.off:
			return
		case <-deadline:
			t.Fatalf("the machine has not rebooted after %v", bootPatience)
		case <-time.After(5 * time.Second):
		}
	}
}
