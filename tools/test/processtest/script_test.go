//go:build unix

package processtest

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/tools/internal/demo/relay"
	"github.com/spotr-project/spotr/tools/test/rig/must"
	"github.com/spotr-project/spotr/tools/test/rig/process"
)

// TestScripts runs testdata/*.txtar. $PROVIDER and $VENUE are free addresses,
// and $DATA is the folder of the sample data, which may be absent.
func TestScripts(t *testing.T) {
	t.Parallel()
	data, err := filepath.Abs(filepath.Join(moduleRoot, "../shared/data"))
	must.OK(t, err)
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			provider, err1 := process.FreeAddress()
			venue, err2 := process.FreeAddress()
			env.Setenv("PROVIDER", provider)
			env.Setenv("VENUE", venue)
			env.Setenv("DATA", data)
			env.Values[relayed{}] = new(atomic.Int64)
			env.Setenv("PATH", filepath.Dir(program("spotr"))+":"+env.Getenv("PATH"))
			env.Setenv("SPOTR_HOME", filepath.Join(env.WorkDir, "home"))
			return errors.Join(err1, err2)
		},
		Condition: func(name string) (bool, error) {
			if name == "long" {
				return os.Getenv("SPOTR_LONG") != "", nil
			}
			if name != "data" {
				return false, fmt.Errorf("unknown condition %q", name)
			}
			_, err := os.Stat(filepath.Join(data, "guests.csv"))
			return err == nil, nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": positive(exits), "await": positive(await), "capture": positive(capture),
			"replace": positive(replace), "notepad": positive(notepad), "totals": positive(totals),
			"relay": positive(startRelay), "enrol": positive(enrol), "visit": positive(visit),
			"address": positive(freeAddress), "connections": positive(connections), "estimates": positive(estimates),
		},
	})
}

func positive(command func(*testscript.TestScript, []string)) func(*testscript.TestScript, bool, []string) {
	return func(ts *testscript.TestScript, negated bool, args []string) {
		if negated {
			ts.Fatalf("this command cannot be negated")
		}
		command(ts, args)
	}
}

// exits CODE [-typing=TEXT] PROGRAM ARGS... runs a program and checks its exit
// code. Like a person, it tries again when told that it was too slow, and $TRIES
// says how often it ran. In TEXT, \n ends a line.
func exits(ts *testscript.TestScript, args []string) {
	want, err := strconv.Atoi(args[0])
	ts.Check(err)
	args, input := args[1:], ""
	if text, ok := strings.CutPrefix(args[0], "-typing="); ok {
		args, input = args[1:], strings.ReplaceAll(strings.TrimSuffix(text, "\n"), `\n`, "\n")+"\n"
	}
	var (
		stdout, stderr strings.Builder
		got, tries     int
	)
	ts.Check(process.Eventually(context.Background(), func() error {
		tries++
		stdout.Reset()
		stderr.Reset()
		command := exec.Command(program(args[0]), args[1:]...)
		command.Dir, command.Stdin, command.Stdout, command.Stderr = ts.MkAbs("."), strings.NewReader(input), &stdout, &stderr
		for _, name := range []string{"SPOTR_HOME", "HOME", "TMPDIR"} {
			command.Env = append(command.Env, name+"="+ts.Getenv(name))
		}
		err := command.Run()
		if got = command.ProcessState.ExitCode(); got == 4 && want != 4 {
			return err
		}
		return nil
	}))
	ts.Setenv("TRIES", strconv.Itoa(tries))
	fmt.Fprint(ts.Stdout(), stdout.String())
	fmt.Fprint(ts.Stderr(), stderr.String())
	if got != want {
		ts.Fatalf("%s exited with %d, want %d", args[0], got, want)
	}
}

// await PATTERN PROGRAM ARGS... runs a program until it succeeds with a match
// on stdout.
func await(ts *testscript.TestScript, args []string) {
	pattern := regexp.MustCompile("(?m)" + args[0])
	ts.Check(process.Eventually(context.Background(), func() error {
		if err := ts.Exec(args[1], args[2:]...); err != nil {
			return err
		}
		if !pattern.MatchString(ts.ReadFile("stdout")) {
			return fmt.Errorf("no match for %s", pattern)
		}
		return nil
	}))
}

// capture NAME PATTERN FILE sets $NAME to the pattern's group.
func capture(ts *testscript.TestScript, args []string) {
	match := regexp.MustCompile("(?m)" + args[1]).FindStringSubmatch(ts.ReadFile(args[2]))
	if match == nil {
		ts.Fatalf("%s has no match for %s", args[2], args[1])
	}
	ts.Setenv(args[0], match[1])
}

// replace FILE OLD NEW replaces the first OLD, which must be there.
func replace(ts *testscript.TestScript, args []string) {
	before, after, found := strings.Cut(ts.ReadFile(args[0]), args[1])
	if !found {
		ts.Fatalf("%s has no %q", args[0], args[1])
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(before+args[2]+after), 0o600))
}

// notepad utf8|utf16 FROM TO saves a copy with a byte-order mark and CRLF.
func notepad(ts *testscript.TestScript, args []string) {
	text := "\ufeff" + strings.ReplaceAll(ts.ReadFile(args[1]), "\n", "\r\n")
	data := []byte(text)
	if args[0] == "utf16" {
		data = nil
		for _, unit := range utf16.Encode([]rune(text)) {
			data = binary.LittleEndian.AppendUint16(data, unit)
		}
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[2]), data, 0o600))
}

// totals GUESTS PENDING NAME=COUNT,COUNT... checks that stdout is one histogram
// in JSON and nothing else.
func totals(ts *testscript.TestScript, args []string) {
	var h schema.Histogram
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &h))
	got := []string{strconv.Itoa(h.Guests), strconv.Itoa(h.Pending)}
	for _, d := range h.Dimensions {
		var counts []string
		for _, b := range d.Buckets {
			counts = append(counts, strconv.Itoa(b.Count))
		}
		got = append(got, d.Name+"="+strings.Join(counts, ","))
	}
	if !slices.Equal(got, args) {
		ts.Fatalf("got the totals %v, want %v", got, args)
	}
}

// estimates GUESTS PENDING [FILE...] checks that stdout is one histogram of estimates that
// add up. Given the output of each guest's "checkin --json", it checks that the raw counts
// are what those say was sent.
func estimates(ts *testscript.TestScript, args []string) {
	var h schema.Histogram
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &h))
	ts.Check(h.Validate())
	if got := []string{strconv.Itoa(h.Guests), strconv.Itoa(h.Pending)}; !h.Estimated || !slices.Equal(got, args[:2]) {
		ts.Fatalf("got %+v, want estimates of %v guests and pending", h, args[:2])
	}
	sent := map[[2]string]int{}
	for _, file := range args[2:] {
		var checkin struct{ Sent map[string]string }
		ts.Check(json.Unmarshal([]byte(ts.ReadFile(file)), &checkin))
		for name, label := range checkin.Sent {
			sent[[2]string{name, label}]++
		}
	}
	for _, d := range h.Dimensions {
		for _, b := range d.Buckets {
			if want := sent[[2]string{d.Name, b.Label}]; len(args) > 2 && b.Raw != want {
				ts.Fatalf("%d ballots named %s: %s, but %d guests say that they sent it", b.Raw, d.Name, b.Label, want)
			}
		}
	}
}

// address NAME sets $NAME to another free address.
func freeAddress(ts *testscript.TestScript, args []string) {
	address, err := process.FreeAddress()
	ts.Check(err)
	ts.Setenv(args[0], address)
}

// relayed is the key of a script's count of the connections to $RELAY.
type relayed struct{}

// connections N checks that each try of the last "exits" made so many connections to
// $RELAY, and starts the count afresh.
func connections(ts *testscript.TestScript, args []string) {
	each, err := strconv.Atoi(args[0])
	ts.Check(err)
	tries, err := strconv.Atoi(ts.Getenv("TRIES"))
	ts.Check(err)
	if got := int(ts.Value(relayed{}).(*atomic.Int64).Swap(0)); got != each*tries {
		ts.Fatalf("got %d connections in %d tries, want %d in each", got, tries, each)
	}
}

// relay DELAY sets $RELAY to an address that reaches $VENUE so much later.
func startRelay(ts *testscript.TestScript, args []string) {
	delay, err := time.ParseDuration(args[0])
	ts.Check(err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	ts.Check(err)
	ctx, stop := context.WithCancel(context.Background())
	ts.Defer(stop)
	venue, count := ts.Getenv("VENUE"), ts.Value(relayed{}).(*atomic.Int64)
	dial := func(ctx context.Context) (net.Conn, error) {
		count.Add(1)
		return new(net.Dialer).DialContext(ctx, "tcp", venue)
	}
	go relay.Serve(ctx, listener, dial, relay.Adding(delay))
	ts.Setenv("RELAY", listener.Addr().String())
}

// enrol NAME [ANSWER...] makes a new guest of the provider in prov the current
// one, and sets $INVITE.
func enrol(ts *testscript.TestScript, args []string) {
	ts.Setenv("SPOTR_HOME", ts.MkAbs(args[0]))
	ts.Check(ts.Exec("spotr-provider", "guest", "invite", "--dir", "prov", args[0]))
	capture(ts, []string{"INVITE", `\A(\S+)\n\z`, "stdout"})
	ts.Check(ts.Exec("spotr", "enroll", ts.Getenv("INVITE")))
	if len(args) > 1 {
		ts.Check(ts.Exec("spotr", append([]string{"profile", "set"}, args[1:]...)...))
	}
}

// visit NAME [ANSWER...] enrols a guest, who then checks in at $VENUE.
func visit(ts *testscript.TestScript, args []string) {
	enrol(ts, args)
	exits(ts, []string{"0", "spotr", "checkin", "--at", ts.Getenv("VENUE"), "--yes"})
}
