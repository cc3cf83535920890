package main

import (
	"encoding/binary"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"spotr-provider": main}) }

func TestScripts(t *testing.T) {
	setup := func(env *testscript.Env) error {
		bundle, err := filepath.Abs("../../internal/rollout/testdata/verity.raucb")
		env.Setenv("BUNDLE", bundle)
		return err
	}
	testscript.Run(t, testscript.Params{Dir: "testdata", Setup: setup, Cmds: map[string]func(*testscript.TestScript, bool, []string){
		// exits CODE ARGS... runs spotr-provider and checks its exit code.
		"exits": func(ts *testscript.TestScript, _ bool, args []string) {
			err := ts.Exec("spotr-provider", args[1:]...)
			if exit, ok := errors.AsType[*exec.ExitError](err); !ok || strconv.Itoa(exit.ExitCode()) != args[0] {
				ts.Fatalf("got %v, want exit status %s", err, args[0])
			}
		},
		// capture NAME PATTERN FILE waits for a match, and sets $NAME to its group.
		"capture": func(ts *testscript.TestScript, _ bool, args []string) {
			for range 6000 {
				text, _ := os.ReadFile(ts.MkAbs(args[2]))
				if match := regexp.MustCompile(args[1]).FindSubmatch(text); match != nil {
					ts.Setenv(args[0], string(match[1]))
					return
				}
				time.Sleep(10 * time.Millisecond)
			}
			ts.Fatalf("%s never matched %s", args[2], args[1])
		},
		// partition FILE writes a table with a boot partition at 1 MiB and a root
		// partition after it, 36 MiB in all.
		"partition": func(ts *testscript.TestScript, _ bool, args []string) {
			table := make([]byte, 512)
			for at, sectors := range map[int]uint32{454: 1 << 11, 458: 34 << 11, 470: 35 << 11, 474: 1 << 11} {
				binary.LittleEndian.PutUint32(table[at:], sectors)
			}
			copy(table[510:], "\x55\xaa")
			ts.Check(os.WriteFile(ts.MkAbs(args[0]), table, 0o600))
			ts.Check(os.Truncate(ts.MkAbs(args[0]), 36<<20))
		},
		// private FILE checks that only its owner can read it.
		"private": func(ts *testscript.TestScript, _ bool, args []string) {
			info, err := os.Stat(ts.MkAbs(args[0]))
			ts.Check(err)
			if info.Mode().Perm()&0o077 != 0 {
				ts.Fatalf("%s has the mode %s", args[0], info.Mode())
			}
		},
	}})
}
