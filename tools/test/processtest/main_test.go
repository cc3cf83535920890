//go:build unix

package processtest

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
	"time"
)

const (
	moduleRoot = "../../.."
	// binVariable hands the built programs to a test that runs itself again.
	binVariable = "SPOTR_TEST_PROGRAMS"
	// patience bounds each wait. It is long, so that only a hang runs it out.
	patience = 3 * time.Minute
)

// bin is the folder of the three programs.
var bin string

func TestMain(m *testing.M) {
	if err := buildAndRun(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func buildAndRun(m *testing.M) (err error) {
	if bin = os.Getenv(binVariable); bin != "" {
		m.Run()
		return nil
	}
	if bin, err = os.MkdirTemp("", "spotr-programs-"); err != nil {
		return err
	}
	defer os.RemoveAll(bin)
	build := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s -w -X main.version=v1.2.3", "-o", bin,
		"./appliance/cmd/spotrd", "./provision/cmd/spotr-provider", "./tools/cmd/spotr")
	build.Dir = moduleRoot
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("build the programs: %w\n%s", err, output)
	}
	m.Run()
	return nil
}

// noteSources lists the programs' folders during a test. Otherwise "go test"
// would not know of them, and would reuse its last result after they changed.
var noteSources = sync.OnceFunc(func() {
	for _, top := range []string{"appliance", "hal", "provision", "tools"} {
		_ = filepath.WalkDir(filepath.Join(moduleRoot, top), func(string, fs.DirEntry, error) error { return nil })
	}
})

func program(name string) string {
	noteSources()
	return filepath.Join(bin, name)
}

var addressesGiven sync.Map

// freeAddress returns a loopback address whose port is below the range that the
// kernel hands out, so that it stays free while its server restarts.
func freeAddress() (string, error) {
	for range 100 {
		address := fmt.Sprintf("127.0.0.1:%d", 20000+rand.N(12000))
		if _, given := addressesGiven.LoadOrStore(address, true); given {
			continue
		}
		if listener, err := net.Listen("tcp", address); err == nil {
			return address, listener.Close()
		}
	}
	return "", errors.New("found no free port")
}

// eventually calls try until it returns nil, and gives up with its last error.
func eventually(ctx context.Context, try func() error) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for wait := 5 * time.Millisecond; ; wait = min(2*wait, 100*time.Millisecond) {
		err := try()
		if err == nil {
			return nil
		}
		if over := sleep(ctx, wait); over != nil {
			return errors.Join(err, over)
		}
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(d):
		return nil
	}
}
