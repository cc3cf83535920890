//go:build unix

package processtest

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/spotr-project/spotr/tools/test/rig/process"
)

const (
	moduleRoot = "../../.."
	// binVariable hands the built programs to a test that runs itself again.
	binVariable = "SPOTR_TEST_PROGRAMS"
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
	if err := process.Build(moduleRoot, bin, "v1.2.3"); err != nil {
		return err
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
