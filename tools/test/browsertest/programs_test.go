//go:build browser

package browsertest

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/spotr-project/spotr/tools/test/rig/must"
	"github.com/spotr-project/spotr/tools/webapp"
)

// bin is where the three programs are built, once a test needs them.
var bin string

func TestMain(m *testing.M) {
	err := webapp.Check()
	if err == nil {
		bin, err = os.MkdirTemp("", "spotr-programs-")
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer os.RemoveAll(bin)
	m.Run()
}

var build = sync.OnceValue(func() error {
	cmd := exec.Command("go", "build", "-buildvcs=false", "-o", bin, "./appliance/cmd/spotrd", "./provision/cmd/spotr-provider", "./tools/cmd/spotr")
	cmd.Dir, cmd.Stderr = "../../..", os.Stderr
	return cmd.Run()
})

func program(t testing.TB, name string) string {
	t.Helper()
	must.OK(t, build())
	return filepath.Join(bin, name)
}

// output runs a program to its end, and returns its stdout.
func output(t testing.TB, path string, args ...string) string {
	t.Helper()
	var said strings.Builder
	cmd := exec.CommandContext(t.Context(), path, args...)
	cmd.Stderr = &said
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", path, args, err, &said)
	}
	return strings.TrimSpace(string(out))
}

// start runs a program until stop or the end of the test. It returns the first
// match of a pattern in what the program says.
func start(t testing.TB, pattern, name string, args ...string) (match string, stop func()) {
	t.Helper()
	cmd := exec.Command(program(t, name), args...)
	said, err := cmd.StderrPipe()
	must.OK(t, err)
	must.OK(t, cmd.Start())
	stop = sync.OnceFunc(func() {
		_ = cmd.Process.Signal(os.Interrupt)
		_ = cmd.Wait()
	})
	t.Cleanup(stop)
	defer time.AfterFunc(patience, stop).Stop()
	var all strings.Builder
	for lines, cue := bufio.NewScanner(said), regexp.MustCompile(pattern); lines.Scan(); {
		if match = cue.FindString(lines.Text()); match != "" {
			go func() {
				for lines.Scan() { // A full pipe would block the program.
				}
			}()
			return match, stop
		}
		fmt.Fprintln(&all, lines.Text())
	}
	t.Fatalf("%s never said %s:\n%s", name, pattern, &all)
	return "", nil
}

// await polls until done, and fails with what describe then says.
func await(t testing.TB, done func() bool, describe func() string) {
	t.Helper()
	for end := time.Now().Add(patience); !done(); time.Sleep(25 * time.Millisecond) {
		if time.Now().After(end) {
			t.Fatal(describe())
		}
	}
}
