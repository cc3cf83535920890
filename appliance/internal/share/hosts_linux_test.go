package share

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/vishvananda/netns"

	"github.com/spotr-project/spotr/appliance/internal/must"
)

// isolated runs t again in a network namespace with no link, and returns true in that run.
// Nothing sent there can leave the namespaces that the test itself makes.
func isolated(t *testing.T) bool {
	const marker = "SPOTR_ISOLATED_TEST"
	if os.Getenv(marker) == t.Name() {
		return true
	}
	again := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.timeout=5m", "-test.run=^"+t.Name()+"$")
	again.Env = append(os.Environ(), marker+"="+t.Name(), "PATH="+os.Getenv("PATH")+":/usr/sbin")
	again.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET}
	_, err := os.Stat("/usr/sbin/nft")
	var output []byte
	if err == nil {
		output, err = again.CombinedOutput()
	}
	switch {
	case errors.As(err, new(*exec.ExitError)), err != nil && os.Getenv("CI") == "true":
		t.Fatalf("%v\n%s", err, output)
	case err != nil:
		t.Skip("this needs root, nftables and iproute2: ", err)
	}
	return false
}

// A host is a network namespace.
type host struct{ ns netns.NsHandle }

func newHost() (h host) {
	host{must.Get(netns.Get())}.do(func() { h.ns = must.Get(netns.New()) })
	return h
}

func (h host) path() string { return fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), int(h.ns)) }

// do calls f on the host. The sockets and processes that f itself opens stay there.
func (h host) do(f func()) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	home := must.Get(netns.Get())
	defer home.Close()
	must.Do(netns.Set(h.ns))
	defer func() { must.Do(netns.Set(home)) }()
	f()
}

func (h host) sh(t *testing.T, script string) string {
	t.Helper()
	var (
		output []byte
		err    error
	)
	h.do(func() { output, err = exec.Command("sh", "-ec", script).CombinedOutput() })
	if err != nil {
		t.Fatalf("%s: %v\n%s", script, err, output)
	}
	return strings.TrimSpace(string(output))
}

// greet tells each caller at a TCP port the address that it called from.
func (h host) greet(t *testing.T, port string) {
	var listener net.Listener
	h.do(func() { listener = must.Get(net.Listen("tcp", ":"+port)) })
	t.Cleanup(func() { listener.Close() })
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			from, _, _ := net.SplitHostPort(conn.RemoteAddr().String())
			_, _ = conn.Write([]byte(from))
			conn.Close()
		}
	}()
}

// call returns a greeting, or "" if none comes.
func (h host) call(address string, patience time.Duration) (greeting string) {
	h.do(func() {
		if conn, err := net.DialTimeout("tcp", address, patience); err == nil {
			defer conn.Close()
			_ = conn.SetDeadline(time.Now().Add(time.Minute))
			text := make([]byte, 64)
			n, _ := conn.Read(text)
			greeting = string(text[:n])
		}
	})
	return greeting
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for start := time.Now(); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Since(start) > 30*time.Second {
			t.Fatal("it never came true that ", what)
		}
	}
}
