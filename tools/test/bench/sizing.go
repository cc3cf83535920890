package main

import (
	"fmt"
	"os"
	"runtime"
	"strings"
)

// pageTarget is in milliseconds.
const pageTarget = 200

func fleetReport(outcomes []outcome, postgresVersion string) string {
	load, _ := os.ReadFile("/proc/loadavg")
	average, _, _ := strings.Cut(string(load), " ")
	rates := newTable("Operation", "Database", "Provider CPU", "Database CPU", "A second per core, by CPU time", "A second, by wall clock")
	pages := newTable("Fleet page", "Database", "Provider CPU", "Database CPU", "Wall clock, median", "Wall clock, slowest", fmt.Sprintf("Median under %d ms", pageTarget))
	sizes := newTable("Tables and indexes", "Bytes a venue", "Bytes a published cycle")
	database := func(s spend) string {
		if s.database == 0 {
			return ""
		}
		return millis(s.database)
	}
	for _, t := range outcomes {
		rate := func(name string, s spend) {
			rates.row(name, t.name, millis(s.provider), database(s), whole(1000/s.cpu()), whole(1000/s.wall))
		}
		rate("Heartbeat", t.heartbeat)
		rate("Opening", t.opening)
		for i, v := range t.views {
			verdict := "met"
			if v.median >= pageTarget {
				verdict = "**missed**"
			}
			pages.row(views[i].name, t.name, millis(v.provider), database(v.spend), millis(v.median), millis(v.slowest), verdict)
		}
		sizes.row(t.name, whole(t.venueBytes), whole(t.cycleBytes))
	}
	return fmt.Sprintf("Measured on %d cores of %s, with %s and PostgreSQL %s. The load average at the end was %s.\n\n%s\n%s\n%s",
		runtime.NumCPU(), processor(), runtime.Version(), postgresVersion, average, rates, pages, sizes)
}

// What the sizing assumes.
const (
	million          = 1e6
	heartbeatSeconds = 300
	guestsADay       = 100
	peakToMean       = 4
)

// sizing scales an outcome up to a million venues.
func sizing(t outcome) string {
	const cyclesADay = million * guestsADay / ballots
	const beats, peak = million / heartbeatSeconds, cyclesADay * peakToMean / 86400
	cores := func(perSecond, ms float64) float64 { return perSecond * ms / 1000 }
	table := newTable("At the peak", "A second", "Provider cores", "Database cores", "Write transactions a second")
	var provider, database, writes float64
	for _, load := range []struct {
		name         string
		rate, writes float64
		spend
	}{{"Heartbeats", beats, 1, t.heartbeat}, {"Openings", peak, 2, t.opening}, {"Heartbeats that start an opening", peak, 1, t.heartbeat}} {
		p, d, w := cores(load.rate, load.provider), cores(load.rate, load.database), load.rate*load.writes
		table.row(load.name, whole(load.rate), fmt.Sprintf("%.1f", p), fmt.Sprintf("%.1f", d), whole(w))
		provider, database, writes = provider+p, database+d, writes+w
	}
	table.row("All", "", fmt.Sprintf("%.1f", provider), fmt.Sprintf("%.1f", database), whole(writes))
	return fmt.Sprintf("### A million venues\n\n"+
		"This is computed from the %s figures above, not measured. Each venue has a heartbeat every %d s and\n"+
		"%d guests a day in groups of %d, and the busiest hour has %d times the mean rate of openings.\n\n%s\n"+
		"The venues take %.1f GB. Their cycles add %.0f GB a day, which is %.1f TB a year.\n",
		t.name, heartbeatSeconds, guestsADay, ballots, peakToMean, table,
		million*t.venueBytes/1e9, cyclesADay*t.cycleBytes/1e9, 365*cyclesADay*t.cycleBytes/1e12)
}
