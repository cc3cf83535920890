// Package isolate gives a test networks and a system bus of its own, so that
// nothing it sends reaches the machine's.
package isolate

import (
	"errors"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/vishvananda/netns"
)

const marker = "SPOTR_ISOLATED_TEST"

// Enter runs the top-level test t again, with env added, in new network and
// mount namespaces where only loopback is up. It returns true in that run, and
// false in the first, which then has nothing left to do.
func Enter(t *testing.T, env ...string) bool {
	t.Helper()
	if os.Getenv(marker) == t.Name() {
		IP(t, "link set lo up")
		return true
	}
	t.Parallel()
	Need(t, "ip")
	// The second run times out first, so that its goroutines are the ones shown.
	var timeout time.Duration
	if deadline, ok := t.Deadline(); ok {
		timeout = time.Until(deadline) * 9 / 10
	}
	again := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.timeout="+timeout.String(), "-test.run=^"+regexp.QuoteMeta(t.Name())+"$")
	again.Env = append(append(os.Environ(), marker+"="+t.Name()), env...)
	again.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET, Unshareflags: syscall.CLONE_NEWNS}
	if os.Geteuid() != 0 {
		again.SysProcAttr.Cloneflags |= syscall.CLONE_NEWUSER
		again.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}}
		again.SysProcAttr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}}
	}
	output, err := again.CombinedOutput()
	switch {
	case errors.As(err, new(*exec.ExitError)):
		t.Fatalf("%v\n%s", err, output)
	case err != nil:
		unable(t, "cannot make a network namespace: "+err.Error())
	case !strings.Contains(string(output), "--- PASS: "+t.Name()+" "):
		unable(t, string(output))
	}
	return false
}

// unable skips the test, except in CI, where nothing may go unchecked.
func unable(t *testing.T, why string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatal(why)
	}
	t.Skip(why)
}

// Need skips the test, or in CI fails it, unless the programs are installed.
func Need(t *testing.T, programs ...string) {
	t.Helper()
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			unable(t, err.Error())
		}
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func inside(t *testing.T) {
	t.Helper()
	if os.Getenv(marker) == "" {
		t.Fatal("call isolate.Enter first")
	}
}

// IP runs commands of ip(8) in the calling thread's namespace.
func IP(t *testing.T, commands ...string) {
	t.Helper()
	inside(t)
	ip := exec.Command("ip", "-batch", "-")
	ip.Stdin = strings.NewReader(strings.Join(commands, "\n") + "\n")
	if output, err := ip.CombinedOutput(); err != nil {
		unable(t, "ip: "+string(output))
	}
}

// Cover hides a folder behind an empty one, for this test alone.
func Cover(t *testing.T, dir string) {
	t.Helper()
	inside(t)
	check(t, syscall.Mount("tmpfs", dir, "tmpfs", 0, ""))
}

// A Host is a further network namespace.
type Host struct {
	t  *testing.T
	ns netns.NsHandle
}

// NewHost makes a host with no link.
func NewHost(t *testing.T) Host {
	t.Helper()
	inside(t)
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	home, err := netns.Get()
	check(t, err)
	defer home.Close()
	ns, err := netns.New()
	check(t, errors.Join(err, netns.Set(home)))
	t.Cleanup(func() { _ = ns.Close() })
	return Host{t, ns}
}

// Do calls f on the host. Sockets and processes that f itself opens stay there.
func (h Host) Do(f func()) {
	h.t.Helper()
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	home, err := netns.Get()
	check(h.t, err)
	defer home.Close()
	check(h.t, netns.Set(h.ns))
	defer func() { check(h.t, netns.Set(home)) }()
	f()
}

// Connect joins the test's namespace to the host by a veth pair whose ends are
// both called name. The far end is ready first.
func (h Host) Connect(name, here, there string) {
	h.t.Helper()
	path := "/proc/" + strconv.Itoa(os.Getpid()) + "/fd/" + strconv.Itoa(int(h.ns))
	IP(h.t, "link add name "+name+" type veth peer name "+name+" netns "+path)
	h.Do(func() { IP(h.t, "addr add "+there+" dev "+name, "link set "+name+" up") })
	IP(h.t, "link set "+name+" up", "addr add "+here+" dev "+name)
}
