//go:build compat && unix

package compat

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"

	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// Exit codes of spotr checkin.
const (
	exitAlreadyCounted = 3
	exitTooSlow        = 4
)

// A venue is a device, and the test's own account of who checked in there.
type venue struct {
	fleet  *fleet
	id     string
	k      int
	device *server
	// consent holds the flags with which guests agree.
	consent []string
	counted []guest
}

var spoterLimit = regexp.MustCompile(`(?m)^limit_ms = \d+`)

// addVenue has the provider add a venue, with more flags for "venue add". Its
// device starts with v.device.run.
func (f *fleet) addVenue(k int, flags ...string) *venue {
	f.t.Helper()
	f.venues++
	name := fmt.Sprint("venue", f.venues)
	config := name + ".toml"
	v := &venue{fleet: f, k: k, consent: []string{"--yes"}}
	v.id = f.staff(append([]string{"venue", "add", "--name", name, "--k", strconv.Itoa(k), "--schema", "schema.toml", "--out", config}, flags...)...)
	if slices.Contains(flags, "paper") {
		v.consent = append(v.consent, "--allow-paper")
	}

	// A busy machine misses Spoter's usual limit, so this is the longest allowed.
	settings, err := os.ReadFile(filepath.Join(f.dir, config))
	must.OK(f.t, err)
	if !spoterLimit.Match(settings) {
		f.t.Fatalf("%s has no line that matches %s", config, spoterLimit)
	}
	f.write(config, spoterLimit.ReplaceAllString(string(settings), "limit_ms = 100"))

	v.device = f.newServer("spotrd", "--config", config, "--data", name, "--no-hardware", "--no-mdns")
	v.device.ready = func() error {
		_, err := v.ask(v.device.version, "stats", "--json")
		return err
	}
	return v
}

// ask runs a command of spotr at the venue, as a passer-by.
func (v *venue) ask(spotr *version, args ...string) (string, error) {
	return v.fleet.try(spotr, "", slices.Concat([]string{"spotr"}, args, []string{"--at", v.device.address})...)
}

// tryCheckIn returns how a check-in ends. Like a person, it tries again when
// told that it was too slow.
func (v *venue) tryCheckIn(spotr *version, g guest) (err error) {
	v.fleet.t.Helper()
	v.fleet.await(func() error {
		_, err = v.fleet.try(spotr, g.home, append([]string{"spotr", "checkin", "--at", v.device.address}, v.consent...)...)
		if exitCode(err) == exitTooSlow {
			return err
		}
		return nil
	})
	if err == nil {
		v.counted = append(v.counted, g)
	}
	return err
}

func (v *venue) checkIn(spotr *version, g guest) {
	v.fleet.t.Helper()
	must.OK(v.fleet.t, v.tryCheckIn(spotr, g))
}

// fill has new guests enrol and check in until a group is full.
func (v *venue) fill(spotr *version) {
	v.fleet.t.Helper()
	for range v.k - len(v.counted)%v.k {
		v.checkIn(spotr, v.fleet.enrol(spotr))
	}
}

// turnsAway checks that a check-in ends with an exit code.
func (v *venue) turnsAway(spotr *version, g guest, code int) {
	v.fleet.t.Helper()
	if err := v.tryCheckIn(spotr, g); exitCode(err) != code {
		v.fleet.t.Fatalf("the check-in of %s with %s ended in %v, want the exit code %d", g.home, spotr, err, code)
	}
}

// totals are the numbers of a histogram or a record.
type totals struct {
	guests, pending int
	age             [4]int
	drink           [3]int
}

// histogram is the released JSON. It is spelled out here, so that it does not
// change with today's types.
type histogram struct {
	Guests, Pending int
	Dimensions      []struct {
		Name    string
		Buckets []struct{ Count int }
	}
}

func sum(histograms ...histogram) (s totals, _ error) {
	for _, h := range histograms {
		s.guests += h.Guests
		s.pending += h.Pending
		for _, d := range h.Dimensions {
			counts := map[string][]int{"age": s.age[:], "drink": s.drink[:]}[d.Name]
			if len(counts) != len(d.Buckets) {
				return s, fmt.Errorf("%q has %d buckets, want %d", d.Name, len(d.Buckets), len(counts))
			}
			for i, b := range d.Buckets {
				counts[i] += b.Count
			}
		}
	}
	return s, nil
}

// expected returns the totals once every full group is opened.
func (v *venue) expected() totals {
	want := totals{pending: len(v.counted) % v.k}
	want.guests = len(v.counted) - want.pending
	for _, g := range v.counted[:want.guests] {
		want.age[g.buckets[0]]++
		want.drink[g.buckets[1]]++
	}
	return want
}

// checkTotals waits until full groups are opened, and checks what each version
// of spotr reads.
func (v *venue) checkTotals(readers ...*version) {
	f, want := v.fleet, v.expected()
	f.t.Helper()
	for _, spotr := range readers {
		var h histogram
		f.await(func() error {
			text, err := v.ask(spotr, "stats", "--json")
			must.OK(f.t, err)
			h = histogram{}
			must.OK(f.t, json.Unmarshal([]byte(text), &h))
			if h.Guests < want.guests {
				return fmt.Errorf("%s reads %d guests in opened groups, want %d", spotr, h.Guests, want.guests)
			}
			return nil
		})
		v.match(spotr.String()+"'s stats", want, h)
	}
}

// checkRecords checks that the venue's and the provider's records hold the
// right counts, and that each version of spotr verifies them.
func (v *venue) checkRecords(readers ...*version) {
	f, want := v.fleet, v.expected()
	f.t.Helper()
	want.pending = 0
	parse := func(text string) (records []histogram) {
		must.OK(f.t, json.Unmarshal([]byte(text), &records))
		return records
	}
	var kept string
	f.await(func() error {
		kept = f.staff("venue", "records", v.id)
		if got := len(parse(kept)); got < want.guests/v.k {
			return fmt.Errorf("the provider has %d records, want %d", got, want.guests/v.k)
		}
		return nil
	})
	files := map[string]string{"provider.json": kept}
	for _, spotr := range readers {
		text, err := v.ask(spotr, "records")
		must.OK(f.t, err)
		files["saved-by-"+spotr.String()+".json"] = text
	}
	key := f.staff("key")
	for name, text := range files {
		v.match(name, want, parse(text)...)
		f.write(name, text)
		for _, spotr := range readers {
			f.do(spotr, "", "spotr", "verify", "--provider-key", key, name)
		}
	}
}

func (v *venue) match(source string, want totals, histograms ...histogram) {
	v.fleet.t.Helper()
	got, err := sum(histograms...)
	must.OK(v.fleet.t, err)
	if got != want {
		v.fleet.t.Fatalf("%s: got %+v, want %+v", source, got, want)
	}
}
