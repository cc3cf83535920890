//go:build compat && unix

package compat

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/spotr-project/spotr/tools/test/rig/must"
	"github.com/spotr-project/spotr/tools/test/rig/process"
)

const (
	// lifetime bounds a scenario, which takes seconds unless it hangs.
	lifetime = 4 * time.Minute
	// patience bounds one wait, so that a broken fleet is reported soon.
	patience = time.Minute
)

// A fleet is a provider with its venues and guests, in one folder. It uses only
// released commands and flags, unless a scenario passes others. Its methods end
// the test at the first thing that goes wrong.
type fleet struct {
	t        *testing.T
	ctx      context.Context
	fail     context.CancelCauseFunc
	dir      string
	provider *server

	venues, guests int // how many were made
}

// newFleet makes a provider of the given version, and starts it.
func newFleet(t *testing.T, provider *version) *fleet {
	t.Helper()
	for _, v := range append([]*version{today}, releases...) {
		must.OK(t, v.build()) // before the clock runs
	}
	// A guest is counted once a day and a pass lasts a month, both in UTC.
	if left := time.Until(time.Now().Truncate(24 * time.Hour).Add(24 * time.Hour)); left < lifetime {
		t.Logf("waiting %v for midnight in UTC", left)
		time.Sleep(left + time.Second)
	}
	ctx, cancel := context.WithTimeout(t.Context(), lifetime)
	t.Cleanup(cancel)
	f := &fleet{t: t, dir: t.TempDir()}
	f.ctx, f.fail = context.WithCancelCause(ctx)
	f.write("schema.toml", schemaFile)

	f.provider = f.newServer("spotr-provider", "serve", "--dir", "provider")
	f.provider.ready = func() error {
		conn, err := net.Dial("tcp", f.provider.address)
		if err != nil {
			return err
		}
		return conn.Close()
	}
	f.do(provider, "", "spotr-provider", "init", "--dir", "provider", "--url", "https://"+f.provider.address)
	f.provider.run(provider)
	return f
}

// command prepares a program to run in the fleet's folder. Home is the folder of
// a guest, or empty.
func (f *fleet) command(v *version, home string, args ...string) *exec.Cmd {
	command := exec.CommandContext(f.ctx, v.program(f.t, args[0]), args[1:]...)
	command.Dir = f.dir
	command.Env = []string{"HOME=" + f.dir, "TMPDIR=" + f.dir, "SPOTR_HOME=" + filepath.Join(f.dir, "guests", home, "home")}
	return command
}

// try runs a program to its end and returns its stdout.
func (f *fleet) try(v *version, home string, args ...string) (string, error) {
	stdout, err := finish(f.command(v, home, args...))
	if err != nil {
		return "", errors.Join(err, context.Cause(f.ctx))
	}
	return stdout, nil
}

// do is try for a program that must succeed.
func (f *fleet) do(v *version, home string, args ...string) string {
	f.t.Helper()
	stdout, err := f.try(v, home, args...)
	must.OK(f.t, err)
	return stdout
}

// staff runs a command of the version of spotr-provider that is serving.
func (f *fleet) staff(args ...string) string {
	f.t.Helper()
	return f.do(f.provider.version, "", append(append([]string{"spotr-provider"}, args...), "--dir", "provider")...)
}

func (f *fleet) await(try func() error) {
	f.t.Helper()
	ctx, cancel := context.WithTimeout(f.ctx, patience)
	defer cancel()
	must.OK(f.t, process.Eventually(ctx, try))
}

func (f *fleet) write(name, text string) {
	f.t.Helper()
	must.OK(f.t, os.WriteFile(filepath.Join(f.dir, name), []byte(text), 0o600))
}

const schemaFile = `
[[dimension]]
name = "age"
edges = [30, 60]

[[dimension]]
name = "drink"
values = ["tea", "coffee"]
`

// A guest is a folder, which any version of spotr may use.
type guest struct {
	home string
	// buckets holds the place of the guest's answer in each dimension.
	buckets [2]int
}

// enrol makes a new guest with a version of spotr. Guests' answers differ, and
// fill the buckets unevenly.
func (f *fleet) enrol(v *version) guest {
	f.t.Helper()
	n := f.guests
	f.guests++
	age, drink := []int{1, 0, 1, 2, 3, 1, 0}[n%7], []int{0, 1, 1, 2, 1}[n%5]
	g := guest{home: fmt.Sprint("guest", n), buckets: [2]int{age, drink}}
	f.do(v, g.home, "spotr", "enroll", f.staff("guest", "invite", g.home))
	profile := []string{"spotr", "profile", "set", "unasked=yes"}
	for _, answer := range []string{[]string{"age=29", "age=30", "age=60", ""}[age], []string{"drink=tea", "drink=coffee", ""}[drink]} {
		if answer != "" {
			profile = append(profile, answer)
		}
	}
	f.do(v, g.home, profile...)
	return g
}

// copyOf returns the same guest in another folder, which knows nothing of what
// the first does from now on.
func (f *fleet) copyOf(g guest) guest {
	f.t.Helper()
	twin := guest{home: fmt.Sprint("guest", f.guests), buckets: g.buckets}
	f.guests++
	_, err := output(filepath.Join(f.dir, "guests"), "cp", "-pR", g.home, twin.home)
	must.OK(f.t, err)
	return twin
}
