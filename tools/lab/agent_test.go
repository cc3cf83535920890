//go:build lab && linux

package lab

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/rpc"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/tools/lab/internal/remote"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// An agent runs scripts inside a machine, on the helper disk. There, "device
// COMMAND" reaches the appliance itself, and disk/lab/bin has the other helpers.
type agent struct{ client *rpc.Client }

// call fails if the machine does not answer, whatever the script's exit code.
func (a agent) call(c remote.Command) (remote.Result, error) {
	c.Limit = cmp.Or(c.Limit, patience)
	var result remote.Result
	select {
	case call := <-a.client.Go(remote.Run, c, &result, nil).Done:
		return result, call.Error
	case <-time.After(c.Limit + time.Minute):
		return remote.Result{}, errors.New("the agent does not answer")
	}
}

// try returns a script's trimmed output, and an error unless it exits with 0.
func (a agent) try(t *testing.T, script string, args ...string) (string, error) {
	t.Helper()
	result, err := a.call(remote.Command{Script: script, Args: args})
	must.OK(t, err)
	if result.Exit != 0 {
		err = fmt.Errorf("%s %q: exit %d\n%s%s", script, args, result.Exit, result.Stdout, result.Stderr)
	}
	return strings.TrimSpace(result.Stdout), err
}

// run is try for a script that must succeed.
func (a agent) run(t *testing.T, script string, args ...string) string {
	t.Helper()
	output, err := a.try(t, script, args...)
	must.OK(t, err)
	return output
}

// await runs a script until it succeeds.
func (a agent) await(t *testing.T, script string, args ...string) (output string) {
	t.Helper()
	eventually(t, func() (err error) {
		output, err = a.try(t, script, args...)
		return err
	})
	return output
}

// serveShell answers tools/lab/sh until t ends.
func (a agent) serveShell(t *testing.T) {
	path := filepath.Join(work, "shell")
	must.OK(t, os.RemoveAll(path))
	listener, err := net.Listen("unix", path)
	must.OK(t, err)
	t.Cleanup(func() { listener.Close() })
	must.OK(t, os.Chmod(path, 0o600))
	go http.Serve(listener, http.HandlerFunc(a.shell)) //nolint:errcheck // It ends with the listener.
}

func (a agent) shell(w http.ResponseWriter, r *http.Request) {
	var result remote.Result
	script, err := io.ReadAll(r.Body)
	if err == nil {
		result, err = a.call(remote.Command{Script: "exec 2>&1\n" + string(script)})
	}
	switch {
	case err != nil:
		http.Error(w, err.Error(), http.StatusBadGateway)
	case result.Exit != 0:
		http.Error(w, fmt.Sprintf("%s%sexit %d", result.Stdout, result.Stderr, result.Exit), http.StatusUnprocessableEntity)
	default:
		fmt.Fprint(w, result.Stdout)
	}
}
