//go:build lab && linux

package lab

import (
	"encoding/base64"
	"fmt"
	"net"
	"net/netip"
	"net/rpc"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/tools/lab/internal/remote"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

const bootPatience = 3 * patience

// An uplink is how the machine reaches the lab's internet.
type uplink string

const (
	ethernet uplink = "ethernet"
	// wifi offers venueWiFi in place of the cable.
	wifi uplink = "wifi"
)

// A machine is an emulated Pi 3, from power on to power off.
type machine struct {
	agent
	pins *pins
	qemu *exec.Cmd
	off  chan struct{}
	// The paths of the kernel's output, and of U-Boot's.
	console, bootloader string
}

// boot powers a machine on, and returns once its agent answers.
func boot(t *testing.T, name string, c card, link uplink) *machine {
	t.Helper()
	door, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(netip.MustParseAddrPort("127.0.0.1:"+remote.Port)))
	must.OK(t, err)
	defer door.Close()
	start := time.Now()
	m := powerOn(t, name, c, link)
	go func() {
		<-m.off
		door.Close()
	}()

	must.OK(t, door.SetDeadline(start.Add(bootPatience)))
	conn, err := door.Accept()
	if err != nil {
		t.Fatalf("the machine stopped, or its agent never called: %v", err)
	}
	m.client = rpc.NewClient(conn)
	m.serveShell(t)
	t.Logf("booted in %v", time.Since(start).Round(time.Second))
	return m
}

// powerOn starts a machine with more arguments for its kernel. It is cut off when
// t ends, with its logs printed if t has failed.
func powerOn(t *testing.T, name string, c card, link uplink, arguments ...string) *machine {
	t.Helper()
	m := &machine{off: make(chan struct{}), console: filepath.Join(work, name+"-console.log"), bootloader: filepath.Join(work, name+"-u-boot.log")}
	monitor := filepath.Join(work, "monitor")
	must.OK(t, os.RemoveAll(monitor))
	m.qemu = exec.Command("qemu-system-aarch64", append(firmware(t, c, link, arguments),
		"-M", "raspi3b", "-display", "none", "-no-reboot",
		"-drive", "if=sd,format=raw,file="+c.path,
		"-netdev", "user,id=cable,ipv6=off", "-device", "usb-net,netdev=cable",
		"-drive", "if=none,id=helpers,format=raw,readonly=on,file="+helperDisk, "-device", "usb-storage,drive=helpers",
		"-serial", "file:"+m.console, "-serial", "file:"+m.bootloader,
		"-qmp", "unix:"+monitor+",server=on,wait=off",
	)...)
	m.qemu.Stderr = os.Stderr
	must.OK(t, m.qemu.Start())
	go func() {
		_ = m.qemu.Wait() // It is killed in the end.
		close(m.off)
	}()
	t.Cleanup(func() {
		if t.Failed() {
			m.explain(t)
		}
		m.cutPower()
	})
	m.pins = watchPins(t, monitor)
	return m
}

// firmware does the job of the Pi's own firmware, which QEMU cannot run: it takes
// U-Boot, the device tree and the kernel's arguments from the boot partition.
func firmware(t *testing.T, c card, link uplink, more []string) []string {
	dir := t.TempDir()
	// The Zero 2 W has the same chip as the 3 B, and its LED is on a pin that QEMU has.
	const uBoot, tree = "u-boot.bin", "bcm2837-rpi-zero-2-w.dtb"
	onHost(t, "mcopy", "-i", c.fat(t), "::"+uBoot, "::"+tree, dir)
	arguments := append(strings.Fields(c.read(t, "cmdline.txt")),
		"earlycon=pl011,0x3f201000", "keep_bootcon", "loglevel=7", "printk.devkmsg=on",
		"systemd.journald.forward_to_kmsg=1", "systemd.journald.max_level_kmsg=info",
		// QEMU's watchdog resets the machine as soon as it is armed.
		"systemd.watchdog_sec=0",
		"systemd.mount-extra=/dev/sda:/run/lab:squashfs:ro,x-systemd.device-timeout=0",
		"systemd.wants=lab.service",
		"systemd.set_credential_binary=systemd.extra-unit.lab.service:"+base64.StdEncoding.EncodeToString(fmt.Appendf(nil, labUnit, link)),
	)
	return []string{"-kernel", filepath.Join(dir, uBoot), "-dtb", filepath.Join(dir, tree), "-append", strings.Join(append(arguments, more...), " ")}
}

const labUnit = `[Unit]
RequiresMountsFor=/run/lab
Before=spotrd.service
FailureAction=reboot-force
[Service]
Type=oneshot
RemainAfterExit=yes
PrivateMounts=yes
ExecStart=/run/lab/lab/start %s
`

// cutPower loses whatever the machine has not written to its card.
func (m *machine) cutPower() {
	_ = m.qemu.Process.Kill() // It may be off already.
	<-m.off
}

func (m *machine) explain(t *testing.T) {
	for _, path := range []string{m.bootloader, m.console} {
		log, err := os.ReadFile(path)
		lines := strings.Split(string(log), "\n")
		t.Logf("the end of %s (%v):\n%s", path, err, strings.Join(lines[max(0, len(lines)-60):], "\n"))
	}
	if m.client != nil {
		journal, err := m.call(remote.Command{Script: "device journalctl -o short-monotonic -n 300"})
		t.Logf("the end of the journal (%v):\n%s", err, journal.Stdout)
	}
	if *hold {
		fmt.Println("Holding the machine for tools/lab/sh. Ctrl-C ends it.")
		<-m.off
	}
}
