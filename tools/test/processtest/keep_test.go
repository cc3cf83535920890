//go:build unix

package processtest

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/tools/test/rig/must"
	"github.com/spotr-project/spotr/tools/test/rig/process"
)

type runningDemo struct {
	*exec.Cmd
	temp           string
	stdout, stderr process.Transcript
}

// startDemo returns once the demo has said cue. Its temporary folder has a name
// that a shell needs quoted.
func startDemo(t *testing.T, cue string, args ...string) *runningDemo {
	t.Helper()
	d := &runningDemo{temp: filepath.Join(t.TempDir(), "it's $here")}
	must.OK(t, os.Mkdir(d.temp, 0o700))
	d.Cmd = exec.CommandContext(t.Context(), program("spotr"), append([]string{"demo"}, args...)...)
	d.Env, d.Stdout, d.Stderr = []string{"TMPDIR=" + d.temp}, &d.stdout, &d.stderr
	must.OK(t, d.Start())
	t.Cleanup(func() { _ = d.Wait() })
	must.OK(t, process.Eventually(t.Context(), func() error {
		if said := d.stderr.String(); !strings.Contains(said, cue) {
			return fmt.Errorf("the demo has not said %q:\n%s", cue, said)
		}
		return nil
	}))
	return d
}

// interrupt checks the exit code, and that the demo's files go with it.
func (d *runningDemo) interrupt(t *testing.T, want int) {
	t.Helper()
	if files, err := os.ReadDir(d.temp); len(files) == 0 {
		t.Fatalf("the running demo has no files: %v", err)
	}
	must.OK(t, d.Process.Signal(os.Interrupt))
	if err := d.Wait(); d.ProcessState.ExitCode() != want {
		t.Errorf("got %v, want exit status %d:\n%s", err, want, &d.stderr)
	}
	if files, err := os.ReadDir(d.temp); len(files) > 0 || err != nil {
		t.Errorf("the demo left %v behind: %v", files, err)
	}
}

// visitConsoles follows both links with one jar of cookies, as a browser would.
func (d *runningDemo) visitConsoles(t *testing.T) {
	t.Helper()
	jar, err := cookiejar.New(nil)
	must.OK(t, err)
	client := &http.Client{Jar: jar}
	read := func(url, want string) string {
		t.Helper()
		var page []byte
		must.OK(t, process.Eventually(t.Context(), func() error {
			response, err := client.Get(url)
			if err != nil {
				return err
			}
			defer response.Body.Close()
			if page, err = io.ReadAll(response.Body); !strings.Contains(string(page), want) {
				return errors.Join(fmt.Errorf("%s does not say %q:\n%s", url, want, page), err)
			}
			return nil
		}))
		return string(page)
	}
	links := regexp.MustCompile(`(http://[^/]+)/enter/\w+`).FindAllStringSubmatch(d.stderr.String(), -1)
	if len(links) != 2 {
		t.Fatalf("got %d links, want 2:\n%s", len(links), &d.stderr)
	}
	owner, staff := links[0], links[1]
	for _, link := range links {
		read(link[0], "Sign in with this link")
		response, err := client.PostForm(link[0], nil)
		must.OK(t, err)
		must.OK(t, response.Body.Close())
	}
	bakery := regexp.MustCompile(`/owner/venues/\w+`).FindString(read(owner[1]+"/", "Demo Café"))
	read(staff[1]+"/", "Demo Bakery")
	read(owner[1]+"/", "Your venues")
	read(owner[1]+bakery, "Guests per day")
}

func TestDemoKeepPrintsCommandsThatWork(t *testing.T) {
	t.Parallel()
	t.Run("exact", func(t *testing.T) { followDemo(t, "5 guests counted\n\nage") })
	t.Run("strong", func(t *testing.T) { followDemo(t, "5 guests counted\nThese are estimates", "--privacy", "strong") })
}

func followDemo(t *testing.T, stats string, flags ...string) {
	guests := filepath.Join(t.TempDir(), "guests.csv")
	must.OK(t, os.WriteFile(guests, []byte("age,gender\n"+strings.Repeat("70,male\n", 4)), 0o600))
	d := startDemo(t, "Ctrl-C", append(flags, "--keep", "--k", "5", "--guests", guests)...)

	lines := regexp.MustCompile(`(?m)^  (.+)$`).FindAllString(d.stderr.String(), -1)
	if len(lines) != 6 {
		t.Fatalf("got %d commands, want 6:\n%s", len(lines), &d.stderr)
	}
	export := lines[0]
	for i, want := range []string{"Enrolled with", "gender=female", "Checked in at Demo Café", stats, "ok  venue"} {
		var failure error
		must.OK(t, process.Eventually(t.Context(), func() error {
			shell := exec.CommandContext(t.Context(), "sh", "-c", export+"\n"+lines[i+1])
			shell.Env, shell.Stdin = []string{}, strings.NewReader("y\n")
			said, err := shell.CombinedOutput()
			if err == nil && strings.Contains(string(said), want) {
				return nil
			}
			err = errors.Join(fmt.Errorf("%s did not say %q:\n%s", lines[i+1], want, said), err)
			if shell.ProcessState.ExitCode() == 4 || strings.Contains(string(said), "still sealed") {
				return err
			}
			failure = err
			return nil
		}))
		must.OK(t, failure)
	}
	d.visitConsoles(t)
	d.interrupt(t, 0)
	if got := d.stdout.String(); !strings.HasPrefix(got, "0 guests counted, 4 more") || strings.Contains(got, "SPOTR_HOME") {
		t.Errorf("stdout should hold the totals alone:\n%s", got)
	}
}

func TestDemoInterruptedHalfwayCleansUp(t *testing.T) {
	t.Parallel()
	d := startDemo(t, "Provider at", "--k", "1000", "--json")
	d.interrupt(t, 1)
	if !strings.HasSuffix(d.stderr.String(), "spotr: interrupted\n") || d.stdout.String() != "" {
		t.Errorf("got the result %q, and:\n%s", &d.stdout, &d.stderr)
	}
}
