package main

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestReplaceBlockKeepsTheRest(t *testing.T) {
	const other = "\n<!-- begin ab -->\nkept\n<!-- end ab -->\n"
	const want = "top\n<!-- begin a -->\n\nnew\n\n<!-- end a -->" + other
	for _, page := range []string{"top\n<!-- begin a -->\nold\n<!-- end a -->" + other, want} {
		if got, err := replaceBlock(page, "a", "new\n"); got != want || err != nil {
			t.Errorf("%q became %q, %v", page, got, err)
		}
	}
}

func TestReplaceBlockRefusesBadMarkers(t *testing.T) {
	const begin, end = "<!-- begin a -->", "<!-- end a -->"
	for _, page := range []string{"", begin, end, end + begin, begin + begin + end, begin + end + end} {
		if got, err := replaceBlock(page, "a", "new\n"); err == nil {
			t.Errorf("%q became %q", page, got)
		}
	}
}

func TestEveryBlockHasAPlaceOnThePage(t *testing.T) {
	page, err := os.ReadFile("../../../docs/internals/benchmarks.md")
	if err != nil {
		t.Fatal(err)
	}
	docs := t.TempDir()
	path := filepath.Join(docs, "internals", "benchmarks.md")
	if err := errors.Join(os.Mkdir(filepath.Dir(path), 0o755), os.WriteFile(path, page, 0o644)); err != nil {
		t.Fatal(err)
	}
	results := map[string]result{}
	for _, e := range experiments {
		results[e.block] = result{plot: &plot{x: modulusAxis, y: timeAxis, series: []series{paperSeries("", blue, paperSetupPhone)}}}
	}
	if err := publish(docs, results); err != nil {
		t.Fatal(err)
	}
	if page, err = os.ReadFile(path); err != nil {
		t.Fatal(err)
	}
	links := regexp.MustCompile(`\]\((.+\.svg)\)`).FindAllSubmatch(page, -1)
	if len(links) != len(experiments) {
		t.Errorf("%d plots are shown, of %d", len(links), len(experiments))
	}
	for _, link := range links {
		if _, err := os.Stat(filepath.Join(filepath.Dir(path), string(link[1]))); err != nil {
			t.Error(err)
		}
	}
}

func TestBytesCoverAllFourMessages(t *testing.T) {
	costs, err := measure(0, size{256, 17, 5, 2}, size{256, 17, 5, 12})
	if err != nil {
		t.Fatal(err)
	}
	// A round has 4B numbers, a commitment, one or B places, and 9 bytes of CBOR.
	const numbers, commitment, framing = 4 * 5 * 32, 32, 9
	const least, most = numbers + commitment + 1 + framing, numbers + commitment + 5 + framing
	if more := costs[1].sent - costs[0].sent; more < 10*least-8 || more > 10*most+8 {
		t.Errorf("ten more rounds took %v bytes, expected %d to %d each", more, least, most)
	}
	// The pledge and the reveal come on top, with two empty signatures and a link.
	if fixed := costs[0].sent - 2*least; fixed < 32+48+3*64 || fixed > 600 {
		t.Errorf("a proof has %v bytes beside its rounds", fixed)
	}
	if stored := costs[0].stored; stored != 2*5*32 {
		t.Errorf("%v bytes stored, expected 2BN bits", stored)
	}
}

func TestSpeedVerdictsFollowTheMedianRun(t *testing.T) {
	served := opening{seconds: 1, tried: 2, served: 2}
	for want, fill := range map[string]func(speedTable){
		"| 2 | at most 2 | met |":                                func(s speedTable) { s.compare("", "", 2, comparison{9, 1}, comparison{1, 1}, comparison{20, 10}) },
		"| 3 | at most 2 | **missed** |":                         func(s speedTable) { s.compare("", "", 2, comparison{9, 1}, comparison{1, 1}, comparison{30, 10}) },
		"| all | met |":                                          func(s speedTable) { s.openings("", 5, []opening{served}) },
		"30 s |  |  | under 30 s | **miss":                       func(s speedTable) { s.openings("", 5, []opening{{seconds: 40}, served, {seconds: 30}}) },
		"4 of 4, the slowest in 0 µs |  |  | all | **missed** |": func(s speedTable) { s.openings("", 5, []opening{served, {}, served}) },
		"1 of 2, the slowest in 0 µs |  |  | all | **missed** |": func(s speedTable) { s.openings("", 5, []opening{{tried: 2, served: 1}}) },
	} {
		table := newSpeedTable("")
		if fill(table); !strings.Contains(table.String(), want) {
			t.Errorf("expected %s in\n%s", want, table)
		}
	}
}

func TestVerdictsFollowTheFigures(t *testing.T) {
	limit := paperSize.paperBits(7*30) / 8
	for want, c := range map[string]cost{
		"| met |":        {size: paperSize, guest: 15, venue: 9.9, sent: limit},
		"| **missed** |": {size: paperSize, guest: 15, venue: 10, sent: limit + 1},
	} {
		if got := verdicts([]cost{c}); strings.Count(got, want) != 2 {
			t.Errorf("expected %s twice in\n%s", want, got)
		}
	}
}
