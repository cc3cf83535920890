//go:build lab && linux

package lab

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/spotr-project/spotr/tools/test/rig/must"
)

var (
	image   = flag.String("image", ".cache/image/spotr-arm64.img", "the image to boot, from the root of the repository")
	updates = flag.Bool("updates", false, "build whole systems as bundles, and run TestUpdate")
	sharing = flag.Bool("sharing", false, "run TestSharing")
	hold    = flag.Bool("hold", false, "after a failure, keep the machine running for tools/lab/sh")
)

const (
	// work holds the card and the logs of the latest run.
	work = ".cache/lab"
	// patience bounds every wait but a boot. It suits a small machine under load.
	patience = 4 * time.Minute
	isolated = "SPOTR_LAB_ISOLATED"
)

var hostTools = []string{"qemu-system-aarch64", "mmdebstrap", "mksquashfs", "debugfs", "dpkg-deb", "mcopy", "depmod", "modprobe", "ip", "cp", "go", "make", "rauc", "openssl", "fw_setenv"}

// TestMain fetches and builds what the lab needs, and then runs the tests in
// namespaces where the only network is loopback.
func TestMain(m *testing.M) {
	flag.Parse()
	if os.Getenv(isolated) != "" {
		exitOn(furnish())
		os.Exit(m.Run())
	}
	exitOn(prepare())
	exitOn(isolate())
}

func exitOn(err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, "lab:", err)
		os.Exit(1)
	}
}

func prepare() error {
	root, err := host("go", "list", "-m", "-f", "{{.Dir}}")
	if err != nil {
		return err
	}
	if err := errors.Join(os.Chdir(strings.TrimSpace(root)), os.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin")); err != nil {
		return err
	}
	for _, tool := range hostTools {
		if _, err := exec.LookPath(tool); err != nil {
			return fmt.Errorf("%w: install the packages that docs/internals/image.md lists", err)
		}
	}
	if _, err := os.Stat(*image); err != nil {
		return fmt.Errorf(`%w: run "make image"`, err)
	}
	if err := os.MkdirAll(work, 0o755); err != nil {
		return err
	}
	if err := build(runtime.GOARCH, filepath.Join(work, "bin"), "./provision/cmd/spotr-provider", "./tools/cmd/spotr"); err != nil {
		return err
	}
	return errors.Join(buildHelperDisk(), buildBundles())
}

func build(arch, dir string, packages ...string) error {
	_, err := host("env", append([]string{"CGO_ENABLED=0", "GOARCH=" + arch, "go", "build", "-trimpath", "-ldflags=-s -w", "-o", dir + "/"}, packages...)...)
	return err
}

func isolate() error {
	runtime.LockOSThread() // Pdeathsig follows the thread.
	self := exec.Command("/proc/self/exe", os.Args[1:]...)
	self.Env = append(os.Environ(), isolated+"=1")
	self.Stdout, self.Stderr = os.Stdout, os.Stderr
	// With its own process IDs, the test takes QEMU and the provider along however it ends.
	self.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags: syscall.CLONE_NEWNET | syscall.CLONE_NEWNS | syscall.CLONE_NEWPID, Pdeathsig: syscall.SIGKILL,
	}
	if os.Getuid() != 0 {
		self.SysProcAttr.Cloneflags |= syscall.CLONE_NEWUSER
		self.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}}
		self.SysProcAttr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}}
	}
	return self.Run()
}

// host runs a program outside the emulator, and returns its standard output.
func host(name string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), 5*patience)
	defer cancel()
	var stderr bytes.Buffer
	program := exec.CommandContext(ctx, name, args...)
	program.Stderr = &stderr
	stdout, err := program.Output()
	if err != nil {
		err = fmt.Errorf("%s: %w\n%s", program, err, &stderr)
	}
	return string(stdout), err
}

func onHost(t *testing.T, name string, args ...string) string {
	t.Helper()
	stdout, err := host(name, args...)
	must.OK(t, err)
	return stdout
}

// eventually fails with check's last error if it has not passed within patience.
func eventually(t *testing.T, check func() error) {
	t.Helper()
	for start := time.Now(); ; time.Sleep(time.Second) {
		err := check()
		if err == nil {
			return
		}
		if time.Since(start) > patience {
			t.Fatalf("after %v: %v", patience, err)
		}
	}
}
