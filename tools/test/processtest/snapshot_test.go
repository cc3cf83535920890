//go:build unix

package processtest

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/test/rig/must"
	"github.com/spotr-project/spotr/tools/test/rig/process"
)

const snapshotSchema = `
[[dimension]]
name = "age"
edges = [25, 35]

[[dimension]]
name = "safety"
kind = "safety"
edges = [0.5]

[[dimension]]
name = "distance"
kind = "distance"
edges = [5]
`

// A gathering is neighbours who have enrolled at a provider that has since stopped.
type gathering struct {
	t      *testing.T
	ctx    context.Context
	schema string
	homes  []string
}

// newGathering enrols people aged 20 and up. Every fourth has a low label and
// lives far away.
func newGathering(t *testing.T, n int) *gathering {
	ctx, s := newSite(t)
	s.provider.start()
	defer s.provider.kill()
	g := &gathering{t: t, schema: filepath.Join(t.TempDir(), "schema.toml")}
	must.OK(t, os.WriteFile(g.schema, []byte(snapshotSchema), 0o600))
	for i := range n {
		link, err := s.staff(ctx, "guest", "invite", fmt.Sprint("neighbour", i))
		must.OK(t, err)
		invite, err := trust.ParseInvite(link)
		must.OK(t, err)
		g.homes = append(g.homes, t.TempDir())
		device := guest.New(guest.Dir(g.homes[i]), guest.Options{})
		must.OK(t, process.Eventually(ctx, func() error { return device.Enroll(ctx, invite) }))
		profile := schema.Profile{"age": fmt.Sprint(20 + i), "safety": "0.9", "home": "10,10"}
		if i%4 == 0 {
			profile["safety"], profile["home"] = "0.1", "11,10"
		}
		must.OK(t, device.SetProfile(profile))
	}
	var cancel context.CancelFunc
	g.ctx, cancel = context.WithTimeout(ctx, process.Patience)
	t.Cleanup(cancel)
	return g
}

// start runs "spotr snapshot", and returns a wait that checks how it ended.
func (g *gathering) start(home, input string, args ...string) (expect func(code int, stdout, stderr string)) {
	var out, notes strings.Builder
	command := exec.CommandContext(g.ctx, program("spotr"), append([]string{"snapshot"}, args...)...)
	command.Env = append(os.Environ(), "SPOTR_HOME="+home)
	command.Stdin, command.Stdout, command.Stderr = strings.NewReader(input), &out, &notes
	must.OK(g.t, command.Start())
	wait := sync.OnceValue(command.Wait)
	return func(code int, stdout, stderr string) {
		g.t.Helper()
		_ = wait() // The exit code says it all.
		got := command.ProcessState.ExitCode()
		if got != code || !regexp.MustCompile(stdout).MatchString(out.String()) || !regexp.MustCompile(stderr).MatchString(notes.String()) {
			g.t.Fatalf("%q exited with %d, want %d, %s and %s:\n%s\n%s", args, got, code, stdout, stderr, &out, &notes)
		}
	}
}

func TestSnapshotOfTwentyProcesses(t *testing.T) {
	g, empty := newGathering(t, 20), t.TempDir()
	address, err := process.FreeAddress()
	must.OK(t, err)
	collect := []string{"collect", "--schema", g.schema, "--listen", address, "--no-mdns", "--json"}
	g.start(empty, "", append(collect, "--min", "4")...)(2, `^$`, `from 5 to 100`)
	g.start(empty, "", append(collect, "--min", "20")...)(2, `^$`, `--place LAT,LON`)
	collect = append(collect, "--min", "20", "--place", "10,10")
	g.start(g.homes[0], "", append(collect, "--timeout", "1ms")...)(1, `^$`, `timed out after 1ms, with 0 of the 20`)

	collected := g.start(empty, "", collect...)
	g.start(empty, "", "join", "--at", address, "--yes")(1, `^$`, `not enrolled`)
	g.start(g.homes[0], "n\n", "join", "--at", address)(1, `^$`, `(?s)group of 20 or more.*age: under 25.*to 10,10.*not joined`)
	var joined []func(int, string, string)
	for _, home := range g.homes[1:] {
		joined = append(joined, g.start(home, "", "join", "--at", address, "--yes", "--json"))
	}
	g.start(g.homes[0], "y\n", "join", "--at", address, "--withhold", "age")(0, `(?s)^20 guests counted.*Safety label 0.6.*no judgement of people`, `age: no answer`)

	want := `^` + regexp.QuoteMeta(`{"guests":20,"pending":0,"dimensions":[`+
		`{"name":"age","buckets":[{"label":"under 25","count":4},{"label":"25 to 34","count":10},{"label":"35 and over","count":5},{"label":"no answer","count":1}]},`+
		`{"name":"safety","buckets":[{"label":"under 0.5","count":5},{"label":"0.5 and over","count":15},{"label":"no answer","count":0}]},`+
		`{"name":"distance","buckets":[{"label":"under 5 km","count":15},{"label":"5 km and over","count":5},{"label":"no answer","count":0}]}],`+
		`"safety":{"label":0.625,"upper":0.875,"guests":20,"caveat":`)
	collected(0, want, `(?s)add --privacy standard.*Counting 20 neighbours`)
	for _, expect := range joined {
		expect(0, want, ``)
	}
	g.start(g.homes[1], "", "join", "--at", address, "--yes")(1, `^$`, `too soon after the last snapshot: try again in 1\d min`)
}

func TestSnapshotOfDeniableAnswers(t *testing.T) {
	g := newGathering(t, 6)
	collect := func(level string, args ...string) (address string, expect func(int, string, string)) {
		address, err := process.FreeAddress()
		must.OK(t, err)
		return address, g.start(t.TempDir(), "", append([]string{
			"collect", "--schema", g.schema, "--listen", address, "--no-mdns", "--min", "5", "--wait", "0s", "--privacy", level, "--place", "10,10",
		}, args...)...)
	}
	address, collected := collect("standard", "--json")
	must.OK(t, guest.New(guest.Dir(g.homes[5]), guest.Options{}).SetFloor(deniable.Strong))
	g.start(g.homes[5], "", "join", "--at", address, "--yes")(1, `^$`, `(?s)level is standard, and this guest's floor is strong.*profile floor`)

	var joined []func(int, string, string)
	for _, home := range g.homes[:5] {
		joined = append(joined, g.start(home, "y\n", "join", "--at", address))
	}
	collected(0, `^\{"guests":5,.*"count":\d,"raw":\d,"unbiased":[-.\d]+,"low":\d,"high":\d\}.*"estimated":true\}\n$`, `must update spotr`)
	for _, expect := range joined {
		expect(0, `(?s)^5 guests counted\nThese are estimates.*under 25 +about \d.*\(\d to \d\)`,
			`(?s)The privacy level is standard\. Your device often swaps.*Your device sent:\n  age: .*no safety label`)
	}

	// One of them has rested, and meets a weaker snapshot that asks for age in a new form.
	dropState(t, g.homes[0], "last_share")
	must.OK(t, os.WriteFile(g.schema, []byte(strings.Replace(snapshotSchema, "[25, 35]", "[21]", 1)), 0o600))
	address, _ = collect("light")
	g.start(g.homes[0], "\ny\n", "join", "--at", address)(1, `^$`, `(?s)age: off.*Warning: this level is weaker.*type "on".*Join\?.*takes a second y`)
}

// Naming the level is what makes ballots compact, and shuts the first release out.
func TestSnapshotThatNamesExact(t *testing.T) {
	g := newGathering(t, 5)
	address, err := process.FreeAddress()
	must.OK(t, err)
	collected := g.start(t.TempDir(), "",
		"collect", "--schema", g.schema, "--listen", address, "--no-mdns", "--min", "5", "--wait", "0s", "--privacy", "exact", "--place", "10,10", "--json")
	var joined []func(int, string, string)
	for _, home := range g.homes {
		joined = append(joined, g.start(home, "", "join", "--at", address, "--yes", "--json"))
	}
	const exact = `^\{"guests":5,.*"count":\d\}.*"caveat":`
	collected(0, exact, `must update spotr`)
	for _, expect := range joined {
		expect(0, exact, ``)
	}
}

// dropState removes one field from a guest's saved state.
func dropState(t *testing.T, home, field string) {
	file := filepath.Join(home, "guest.json")
	data, err := os.ReadFile(file)
	must.OK(t, err)
	var state map[string]json.RawMessage
	must.OK(t, json.Unmarshal(data, &state))
	delete(state, field)
	data, err = json.Marshal(state)
	must.OK(t, err)
	must.OK(t, os.WriteFile(file, data, 0o600))
}
