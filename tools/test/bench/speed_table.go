package main

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/card"
)

// speedTargets are those of one version of the terms.
type speedTargets struct {
	prio            float64 // times Prio3Histogram
	venue, provider float64 // pairing checks
	bytes           float64
}

var (
	targets1 = speedTargets{prio: 80, venue: 4, provider: 2, bytes: 12_000}
	targets2 = speedTargets{prio: 30, venue: 2.5, provider: 0.7, bytes: 5_000}
)

const (
	targetOpening = 30 // seconds
	paperBytes    = 510_000
	pairingUnit   = "two-pairing check"
)

// A comparison is a mean time and that of its baseline, in milliseconds.
type comparison struct{ measured, baseline float64 }

func (c comparison) ratio() float64 { return c.measured / c.baseline }

// speedCosts have a value for each run.
type speedCosts struct {
	ballot, checkIn, opening []comparison
	bytes                    []float64
}

// medianRun takes an odd number of runs.
func medianRun[Run any](runs []Run, figure func(Run) float64) Run {
	return slices.SortedFunc(slices.Values(runs), func(a, b Run) int { return cmp.Compare(figure(a), figure(b)) })[len(runs)/2]
}

type speedTable struct{ *table }

func newSpeedTable(title string) speedTable {
	return speedTable{newTable(title, "Measured", "Baseline", "Ratio", "Target", "Verdict")}
}

// compare shows the run with the median ratio. A target of zero is none.
func (t speedTable) compare(what, baseline string, target float64, runs ...comparison) {
	c := medianRun(runs, comparison.ratio)
	cells := []string{what, millis(c.measured), baseline + ", " + millis(c.baseline), fmt.Sprintf("%.3g", c.ratio()), "", ""}
	if target > 0 {
		cells[4], cells[5] = fmt.Sprint("at most ", target), atMost(c.ratio(), target)
	}
	t.row(cells...)
}

func (t speedTable) headlines(c speedCosts, target speedTargets) {
	t.compare("Ballot of 5 buckets, prove and verify", "Prio3Histogram", target.prio, c.ballot...)
	bytes := quantile(c.bytes, 0.5)
	t.row("Bytes per check-in, 20 buckets", fmt.Sprintf("%.2f KB", bytes/1000), fmt.Sprintf("the paper, about %d KB", paperBytes/1000),
		fmt.Sprintf("%.3g", bytes/paperBytes), fmt.Sprintf("at most %g KB", target.bytes/1000), atMost(bytes, target.bytes))
	t.compare("Venue CPU per check-in, 20 buckets", pairingUnit, target.venue, c.checkIn...)
	t.compare("Provider CPU per ballot, opening 100 of 20 buckets", pairingUnit, target.provider, c.opening...)
}

// openings shows the median time. Guests must have been served in every run, unless no run was long enough.
func (t speedTable) openings(what string, k int, runs []opening) {
	seconds := medianRun(runs, func(o opening) float64 { return o.seconds }).seconds
	t.row(fmt.Sprintf("%s, %d ballots of 128 buckets, as ARMv6 under qemu-user", what, k+card.MaxLate),
		millis(1000*seconds), "", "", fmt.Sprintf("under %d s", targetOpening), metOrMissed(seconds < targetOpening))
	var all opening
	met := true
	for _, o := range runs {
		all.tried, all.served, all.slowest = all.tried+o.tried, all.served+o.served, max(all.slowest, o.slowest)
		met = met && o.served > 0 && o.served == o.tried
	}
	if all.tried == 0 {
		t.row("Guests served meanwhile, over all runs", "none came and went inside so short an opening", "", "", "all", "not tried")
		return
	}
	t.row("Guests served meanwhile, over all runs", fmt.Sprintf("%d of %d, the slowest in %s", all.served, all.tried, millis(all.slowest)),
		"", "", "all", metOrMissed(met))
}

func atMost(measured, target float64) string { return metOrMissed(measured <= target) }
