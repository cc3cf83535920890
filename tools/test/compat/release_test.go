//go:build compat && unix

package compat

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/spotr-project/spotr/tools/test/rig/must"
	"github.com/spotr-project/spotr/tools/test/rig/process"
)

// releases lists every released commit.
var releases = []*version{
	{
		commit:   "e41f9b6a085758c257bc959f6c7c4015c3f5c578",
		unlisted: map[string][]string{"spotr isafe build": {"--offense-column=NAME"}},
	},
}

// today is the work tree.
var today = &version{source: moduleRoot}

const moduleRoot = "../../.."

// A version is the module at one time.
type version struct {
	commit string
	// unlisted holds the flags that a command accepts and its --help leaves out.
	unlisted map[string][]string

	source, bin string
	build       func() error
}

func (v *version) String() string {
	if v == today {
		return "today"
	}
	return v.commit[:7]
}

// program returns the path of a program, which is built on first use.
func (v *version) program(t *testing.T, name string) string {
	t.Helper()
	must.OK(t, v.build())
	return filepath.Join(v.bin, name)
}

func TestMain(m *testing.M) {
	if err := prepareAndRun(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func prepareAndRun(m *testing.M) error {
	programs, err := os.MkdirTemp("", "spotr-compat-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(programs)
	for _, v := range append([]*version{today}, releases...) {
		if v != today {
			if v.source, err = unpack(v.commit); err != nil {
				return err
			}
		}
		v.bin = filepath.Join(programs, v.String())
		if err := os.Mkdir(v.bin, 0o700); err != nil {
			return err
		}
		v.build = sync.OnceValue(func() error { return process.Build(v.source, v.bin, v.String()) })
	}
	m.Run()
	return nil
}

// unpack returns a folder with a commit's files. It is the same folder in every
// run, because Go's build cache knows a package by its path.
func unpack(commit string) (string, error) {
	if _, err := output(moduleRoot, "git", "cat-file", "-e", commit+"^{commit}"); err != nil {
		if shallow, _ := output(moduleRoot, "git", "rev-parse", "--is-shallow-repository"); shallow == "true" {
			return "", fmt.Errorf(`this clone is shallow and lacks the release %s: run "git fetch --unshallow"`, commit)
		}
		return "", fmt.Errorf("find the release %s, which takes a clone with its history: %w", commit, err)
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	cache = filepath.Join(cache, "spotr-compat")
	source := filepath.Join(cache, commit)
	unpacked := func() bool {
		_, err := os.Stat(filepath.Join(source, "go.mod"))
		return err == nil
	}
	if unpacked() {
		return source, nil
	}
	if err := os.MkdirAll(cache, 0o700); err != nil {
		return "", err
	}
	scratch, err := os.MkdirTemp(cache, "unpacking-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(scratch)
	if _, err := output(moduleRoot, "git", "archive", "--prefix=source/", "-o", filepath.Join(scratch, "source.tar"), commit); err != nil {
		return "", err
	}
	if _, err := output(scratch, "tar", "-xf", "source.tar"); err != nil {
		return "", err
	}
	// Another run may have got there first.
	if err := os.Rename(filepath.Join(scratch, "source"), source); err != nil && !unpacked() {
		return "", err
	}
	return source, nil
}

// output runs a tool in dir and returns its stdout, trimmed.
func output(dir, name string, args ...string) (string, error) {
	command := exec.Command(name, args...)
	command.Dir = dir
	return finish(command)
}

// finish runs a command to its end and returns its stdout, trimmed. An error
// holds its stderr.
func finish(command *exec.Cmd) (string, error) {
	var stderr strings.Builder
	command.Stderr = &stderr
	stdout, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w: %s", command, err, strings.TrimSpace(stderr.String()))
	}
	return strings.TrimSpace(string(stdout)), nil
}

// exitCode reads an error of finish. It is -1 if the program did not exit.
func exitCode(err error) int {
	if err == nil {
		return 0
	}
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return exit.ExitCode()
	}
	return -1
}

// eachRelease runs a test for every release, in parallel.
func eachRelease(t *testing.T, test func(t *testing.T, release *version)) {
	t.Parallel()
	for _, release := range releases {
		t.Run(release.String(), func(t *testing.T) {
			t.Parallel()
			test(t, release)
		})
	}
}
