//go:build linux && image

// Package image_test runs the built image's U-Boot in QEMU, up to the point
// where it starts a kernel. "make image-test" builds the image first.
package image_test

import (
	"bufio"
	"context"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/tools/test/rig/must"
)

const (
	cache     = "../../.cache/image/"
	stateSize = 16384
)

var stateOffsets = [2]int64{1 << 20, 2 << 20}

// state encodes one copy of the A/B state.
func state(serial byte, order string, a, b int) []byte {
	sector := make([]byte, stateSize)
	sector[4] = serial
	copy(sector[5:], fmt.Sprintf("BOOT_ORDER=%s\x00BOOT_A_LEFT=%d\x00BOOT_B_LEFT=%d\x00", order, a, b))
	binary.LittleEndian.PutUint32(sector, crc32.ChecksumIEEE(sector[5:]))
	return sector
}

func torn(sector []byte) []byte {
	sector[stateSize/2] = 1
	return sector
}

func TestBootScriptPicksASlot(t *testing.T) {
	// Slot B is empty, so only slot A can start.
	for _, c := range []struct {
		name   string
		copies [2][]byte
		tried  string
		// left is what fw_printenv then says of the order, A and B.
		left string
	}{
		{"a new card", [2][]byte{}, "A", "A 2 0"},
		{"the first copy is newer", [2][]byte{state(8, "A B", 2, 1), state(7, "B A", 3, 3)}, "A", "A B 1 1"},
		{"the serial has wrapped", [2][]byte{state(255, "B A", 3, 3), state(0, "A B", 2, 1)}, "A", "A B 1 1"},
		{"the newer copy is torn", [2][]byte{state(255, "A B", 2, 1), torn(state(0, "B A", 3, 3))}, "A", "A B 1 1"},
		{"B has no attempt left", [2][]byte{state(1, "B A", 3, 0)}, "A", "B A 2 0"},
		{"B has no kernel", [2][]byte{state(1, "B A", 3, 3)}, "BA", "B A 2 2"},
		{"no attempt is left", [2][]byte{state(1, "A B", 0, 0)}, "A", "A B 2 3"},
		{"A is being written", [2][]byte{state(1, "B", 0, 0)}, "B", "B 0 2"},
	} {
		t.Run(c.name, func(t *testing.T) {
			card := newCard(t, c.copies)
			if tried := boot(t, card); tried != c.tried {
				t.Errorf("tried the slots %q, want %q", tried, c.tried)
			}
			config := card + ".config"
			must.OK(t, os.WriteFile(config, fmt.Appendf(nil, "%[1]s %#[2]x %#[4]x\n%[1]s %#[3]x %#[4]x\n",
				card, stateOffsets[0], stateOffsets[1], stateSize), 0o600))
			out, err := exec.Command("fw_printenv", "-c", config, "-n", "BOOT_ORDER", "BOOT_A_LEFT", "BOOT_B_LEFT").Output()
			must.OK(t, err)
			if left := strings.Join(strings.Fields(string(out)), " "); left != c.left {
				t.Errorf("the state is %q, want %q", left, c.left)
			}
		})
	}
}

func newCard(t *testing.T, copies [2][]byte) (path string) {
	t.Helper()
	path = t.TempDir() + "/card.img"
	must.OK(t, exec.Command("cp", "--sparse=always", cache+"spotr-arm64.img", path).Run())
	card, err := os.OpenFile(path, os.O_WRONLY, 0)
	must.OK(t, err)
	must.OK(t, card.Truncate(2<<30))
	for i, sector := range copies {
		_, err := card.WriteAt(sector, stateOffsets[i])
		must.OK(t, err)
	}
	must.OK(t, card.Close())
	return path
}

// boot cuts the power once U-Boot has read a slot's initramfs or given up, and
// returns the slots it tried.
func boot(t *testing.T, card string) (tried string) {
	t.Helper()
	ctx, cutPower := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cutPower()
	qemu := exec.CommandContext(ctx, "qemu-system-aarch64", "-M", "raspi3b", "-display", "none", "-nic", "none", "-no-reboot",
		"-kernel", cache+"base/boot/u-boot.bin", "-dtb", cache+"base/boot/bcm2837-rpi-3-b.dtb", "-append", "quiet",
		"-drive", "if=sd,format=raw,file="+card, "-serial", "null", "-serial", "stdio")
	console, err := qemu.StdoutPipe()
	must.OK(t, err)
	must.OK(t, qemu.Start())
	defer func() {
		cutPower()
		_ = qemu.Wait() // It was killed.
	}()

	attempt := regexp.MustCompile(`spotr: booting slot (.)`)
	var log strings.Builder
	for lines := bufio.NewScanner(console); lines.Scan(); {
		fmt.Fprintln(&log, lines.Text())
		if match := attempt.FindStringSubmatch(lines.Text()); match != nil {
			tried += match[1]
		} else if tried != "" && (strings.Contains(lines.Text(), "bytes read") || strings.Contains(lines.Text(), "no listed slot")) {
			return tried
		}
	}
	t.Fatalf("U-Boot loaded no slot:\n%s", &log)
	return ""
}
