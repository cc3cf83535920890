package processtest

import (
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/hal/mdns"
	"github.com/spotr-project/spotr/tools/test/rig/isolate"
	"github.com/spotr-project/spotr/tools/test/rig/must"
	"github.com/spotr-project/spotr/tools/test/rig/process"
	"github.com/spotr-project/spotr/tools/test/rig/wifitest"
)

// expect runs spotr, and checks its exit code and all that it prints. Like a
// person, it tries again when told that it was too slow.
func expect(t *testing.T, code int, pattern, input string, args ...string) {
	t.Helper()
	var (
		text []byte
		got  int
	)
	must.OK(t, process.Eventually(t.Context(), func() (err error) {
		command := exec.Command(program("spotr"), args...)
		command.Stdin = strings.NewReader(input)
		text, err = command.CombinedOutput()
		if got = command.ProcessState.ExitCode(); got == 4 {
			return err
		}
		return nil
	}))
	if got != code || !regexp.MustCompile(pattern).Match(text) {
		t.Fatalf("spotr %s exited with %d, want %d and %s:\n%s", strings.Join(args, " "), got, code, pattern, text)
	}
}

func TestCheckInWithNoAddress(t *testing.T) {
	if !isolate.Enter(t, binVariable+"="+bin) {
		return
	}
	ctx, s := newSite(t)
	s.provider.start()
	guests := 0
	newGuest := func() {
		guests++
		t.Setenv("SPOTR_HOME", t.TempDir())
		invite, err := s.staff(ctx, "guest", "invite", fmt.Sprint("guest", guests))
		must.OK(t, err)
		must.OK(t, process.Eventually(ctx, func() error {
			_, err := output(ctx, "spotr", "enroll", invite)
			return err
		}))
	}
	serve := func(address string) {
		s.daemon.kill()
		s.daemon.args = slices.DeleteFunc(s.daemon.args, func(arg string) bool { return arg == "--no-mdns" })
		s.daemon.args[slices.Index(s.daemon.args, "--listen")+1] = address
		s.daemon.start()
		must.OK(t, process.Eventually(ctx, func() error {
			_, err := output(ctx, "spotr", "stats", "--at", address)
			return err
		}))
	}
	newGuest()
	expect(t, 1, `found no venue.*\nJoin the venue's Wi-Fi.*--at`, "", "checkin", "--yes")

	t.Log("a venue on this machine's loopback")
	serve(s.address)
	expect(t, 0, `\AChecked in at Café`, "", "checkin", "--yes")
	expect(t, 0, `"pending":1`, "", "stats", "--json")
	expect(t, 0, `\A\[\]`, "", "records")
	expect(t, 1, `no records to check`, "", "verify")

	t.Log("a venue across a link that looks like Wi-Fi")
	laptop := isolate.NewHost(t)
	laptop.Connect("wlan0", "10.74.20.1/24", "10.74.20.9/24")
	serve("10.74.20.1:7420")
	setMAC := func(mac string) {
		laptop.Do(func() { isolate.IP(t, "link set wlan0 address "+mac) })
		isolate.IP(t, "neigh flush all")
	}
	setMAC("00:00:5e:00:53:01")
	laptop.Do(func() { expect(t, 3, `\Aspotr: `, "", "checkin", "--yes") }) // A wire gets no warning.
	isolate.Cover(t, "/sys/class/net")
	must.OK(t, os.MkdirAll("/sys/class/net/wlan0/phy80211", 0o755))
	newGuest()
	laptop.Do(func() { expect(t, 0, `(?s)\AWarning: wlan0 has its factory MAC.*Checked in`, "", "checkin", "--yes") })

	t.Log("joining first")
	setMAC("02:00:5e:00:53:01")
	nm := wifitest.Start(t, wifitest.Network{SSID: "Spotr Café", Passphrase: "open sesame ", Flags: 1, RSN: 0x188})
	newGuest()
	laptop.Do(func() {
		expect(t, 2, `1 to 32 bytes`, "", "checkin", "--join", "")
		expect(t, 1, `(?s)passphrase: .*not checked in`, "open sesame \r\nn\n", "checkin", "--join", "Spotr Café")
		t.Setenv("SPOTR_WIFI_PASSPHRASE", "open sesame ")
		expect(t, 0, `\A(Joining.*\n)Checked in`, "", "checkin", "--yes", "--join", "Spotr Café")
	})
	if log := nm.Log(); log.Joins < 2 || log.Leaves != log.Joins {
		t.Errorf("joined %d times and left %d times", log.Joins, log.Leaves)
	}
	if log := s.daemon.log.String(); strings.Contains(log, "10.74.20.9") {
		t.Errorf("the guest's address is in the log:\n%s", log)
	}

	t.Log("a missing pass is fetched before joining, or nothing is joined")
	dropState(t, os.Getenv("SPOTR_HOME"), "passes")
	before := nm.Log().Joins
	laptop.Do(func() { expect(t, 1, `spotr renew`, "", "checkin", "--yes", "--join", "Spotr Café") })
	if nm.Log().Joins != before {
		t.Error("joined with no pass")
	}

	t.Log("two venues")
	second, err := process.FreeAddress()
	must.OK(t, err)
	go mdns.Advertise(ctx, mdns.Service{Type: "_spotr._tcp", Name: "next-door", Address: netip.MustParseAddrPort(second)}, func(error) {}) //nolint:errcheck // The list shows whether it worked.
	must.OK(t, process.Eventually(ctx, func() error {
		_, err := output(ctx, "spotr", "stats")
		if !regexp.MustCompile(`found 2 venues.*\n  --at ` + second + ` +next-door.local\n  --at 10.74.20.1:7420 +spotr-`).MatchString(fmt.Sprint(err)) {
			return fmt.Errorf("no list of both venues: %w", err)
		}
		return nil
	}))
}
