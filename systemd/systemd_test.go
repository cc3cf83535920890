//go:build linux

// Package systemd_test checks that the files every image shares agree with one
// another. The lab checks that they work.
package systemd_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const units = "rootfs/usr/lib/systemd/system/"

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o755); err != nil {
		t.Fatal(err)
	}
}

// setting returns the words of every line of a file that assigns key.
func setting(t *testing.T, path, key string) []string {
	t.Helper()
	var words []string
	for line := range strings.Lines(read(t, path)) {
		if value, ok := strings.CutPrefix(line, key+"="); ok {
			words = append(words, strings.Fields(value)...)
		}
	}
	return words
}

func expect(t *testing.T, path, key string, want ...string) {
	t.Helper()
	if got := setting(t, path, key); !slices.Equal(got, want) {
		t.Errorf("%s: %s is %q, want %q", path, key, got, want)
	}
}

func TestDaemonWritesOnlyWhatItsFlagsName(t *testing.T) {
	const unit = units + "spotrd.service"
	command := setting(t, unit, "ExecStart")
	flag := func(name string) string { return command[slices.Index(command, name)+1] }

	expect(t, unit, "ProtectSystem", "strict")
	expect(t, unit, "ReadWritePaths", "-"+flag("--data"), "-/sys/devices/platform/leds",
		"-"+flag("--config"), "-"+flag("--config")+".txt", "-"+flag("--status"))
	expect(t, unit, "RuntimeDirectory", strings.TrimPrefix(flag("--run"), "/run/"))
	expect(t, units+"var-lib-spotr.mount", "Where", flag("--data"))
	expect(t, units+"boot-firmware.mount", "Where", filepath.Dir(flag("--config")))
	expect(t, "rootfs/usr/lib/spotr/prepare", "status", flag("--status"))
}

func TestDaemonIsUnprivileged(t *testing.T) {
	const unit = units + "spotrd.service"
	expect(t, unit, "User", "spotr")
	expect(t, unit, "NoNewPrivileges", "yes")
	for _, key := range []string{"AmbientCapabilities", "CapabilityBoundingSet"} {
		expect(t, unit, key, "CAP_NET_ADMIN", "CAP_NET_RAW", "CAP_NET_BIND_SERVICE")
	}
}

func TestOneUserOwnsBothPartitions(t *testing.T) {
	uid := setting(t, "rootfs/usr/lib/spotr/layout", "SPOTR_UID")[0]
	if !strings.Contains(read(t, "rootfs/usr/lib/sysusers.d/spotr.conf"), "\nu spotr "+uid+" ") {
		t.Errorf("sysusers does not give spotr the number %s", uid)
	}
	options := strings.Split(setting(t, units+"boot-firmware.mount", "Options")[0], ",")
	if !slices.Contains(options, "uid="+uid) || !slices.Contains(options, "umask=077") {
		t.Errorf("the boot partition is not private to user %s: %q", uid, options)
	}
}

func TestNoNetworkWithoutTheFirewall(t *testing.T) {
	for _, unit := range []string{"spotrd.service", "systemd-networkd.service.d/spotr.conf"} {
		for _, key := range []string{"Requires", "After"} {
			if !slices.Contains(setting(t, units+unit, key), "spotr-firewall.service") {
				t.Errorf("%s: %s lacks the firewall", unit, key)
			}
		}
	}
	rules := regexp.MustCompile(`#.*`).ReplaceAllString(read(t, "rootfs/usr/lib/spotr/firewall.nft"), "")
	for _, hook := range []string{"input", "forward"} {
		if !strings.Contains(rules, "hook "+hook+" priority filter; policy drop;") {
			t.Errorf("the %s hook does not drop by default", hook)
		}
	}
	if slices.Contains(strings.Fields(rules), "log") {
		t.Error("a rule logs, which records guests' addresses")
	}
}

func TestSharingEndsWithTheDaemon(t *testing.T) {
	const script = "/usr/lib/spotr/stop-sharing"
	expect(t, units+"spotrd.service", "ExecStopPost", "+"+script)
	if info, err := os.Stat("rootfs" + script); err != nil || info.Mode()&0o100 == 0 {
		t.Errorf("%s cannot be run: %v", script, err)
	}
	for _, network := range []string{"ethernet", "uplink"} {
		expect(t, "rootfs/usr/lib/systemd/network/20-spotr-"+network+".network", "UseDomains", "yes")
	}
}

// install runs install-root twice on a tree whose accounts can log in.
func install(t *testing.T) (root string) {
	t.Helper()
	root = t.TempDir()
	write(t, root+"/usr/lib/systemd/system/basic.target", "")
	write(t, root+"/etc/shadow", "root::1::::::\npi:$6$salt$hash:1::::::\n")
	for range 2 {
		if out, err := exec.Command("./install-root", root, "spotr-test").CombinedOutput(); err != nil {
			t.Fatalf("install-root: %v\n%s", err, out)
		}
	}
	return root
}

func TestNobodyCanLogIn(t *testing.T) {
	root := install(t)
	if got, want := read(t, root+"/etc/shadow"), "root:!*:1::::::\npi:!*:1::::::\n"; got != want {
		t.Errorf("shadow is %q, want %q", got, want)
	}
	for _, unit := range []string{"getty@", "serial-getty@", "console-getty", "debug-shell", "rescue"} {
		if target, _ := os.Readlink(root + "/etc/systemd/system/" + unit + ".service"); target != "/dev/null" {
			t.Errorf("%s is not masked", unit)
		}
	}
	expect(t, units+"emergency.service.d/spotr.conf", "StandardInput", "null")
}

func TestEveryRequestOfTheDaemonIsServed(t *testing.T) {
	root := install(t)
	source := read(t, "../hal/pi/systemd.go") + read(t, "../hal/pi/installer.go")
	requests := regexp.MustCompile(`(?:\.request\(|Request = )"([a-z-]+)"`).FindAllStringSubmatch(source, -1)
	if len(requests) == 0 {
		t.Fatal("found no request in hal/pi")
	}
	for _, request := range requests {
		unit, file := "spotr-"+request[1], "/run/spotr/requests/"+request[1]
		expect(t, root+"/usr/lib/systemd/system/multi-user.target.wants/"+unit+".path", "PathExists", file)
		if !slices.Contains(setting(t, units+unit+".service", "ExecStart"), file) {
			t.Errorf("%s.service never takes up %s", unit, file)
		}
	}
}

func TestKeyringIsWhatTheBuildNamed(t *testing.T) {
	const certificate = "-----BEGIN CERTIFICATE-----\n"
	given := t.TempDir() + "/given.pem"
	write(t, given, certificate)
	t.Setenv("RAUC_KEYRING", given)
	root := install(t)
	config := root + "/etc/rauc/system.conf"
	keyring := root + setting(t, config, "path")[0]
	expect(t, config, "compatible", "spotr-test")
	if got := read(t, keyring) + read(t, root+"/usr/lib/spotr/compatible"); got != certificate+"spotr-test\n" {
		t.Errorf("the keyring and the compatible are %q", got)
	}

	for _, text := range []string{"", certificate + "-----BEGIN EC PRIVATE KEY-----\n"} {
		write(t, given, text)
		if out, err := exec.Command("./install-root", root, "spotr-test").CombinedOutput(); err == nil || !strings.Contains(string(out), "no private key") {
			t.Errorf("the keyring %q gave %v: %s", text, err, out)
		}
	}

	t.Setenv("RAUC_KEYRING", "")
	if out, err := exec.Command("./install-root", root, "spotr-test").CombinedOutput(); err != nil || !strings.Contains(string(out), "refuse every update") {
		t.Errorf("no keyring gave %v: %s", err, out)
	}
	if _, err := os.Stat(keyring); err == nil {
		t.Error("the keyring of an earlier build is still there")
	}
}

func TestSetClockTakesOnlyAPlausibleTime(t *testing.T) {
	// The script finds this date first, so the real clock is never set.
	dir := t.TempDir()
	write(t, dir+"/date", "#!/bin/sh\necho \"date $*\"\n")
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
	request := dir + "/request"
	check := func(name, want string) {
		t.Helper()
		out, err := exec.Command("rootfs/usr/lib/spotr/set-clock", request).Output()
		if string(out) != want || (err == nil) != (want != "") {
			t.Errorf("%q: ran %q with error %v, want %q", name, out, err, want)
		}
		if _, err := os.Lstat(request); err == nil {
			t.Fatalf("%q: the request is still there", name)
		}
	}

	write(t, request, "1800000000\n")
	check("a time in 2027", "date -u -s @1800000000\n")
	for _, text := range []string{"", "0", "-1800000000", "1699999999", "4000000000", "18000000000", "1800000000 x", "tomorrow"} {
		write(t, request, text)
		check(text, "")
	}
	write(t, dir+"/elsewhere", "1800000000")
	if err := os.Symlink(dir+"/elsewhere", request); err != nil {
		t.Fatal(err)
	}
	check("a link", "")
}
