package main

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
)

// pageTarget is in milliseconds.
const pageTarget = 200

func fleetReport(outcomes []outcome, postgresVersion string) string {
	load, _ := os.ReadFile("/proc/loadavg")
	average, _, _ := strings.Cut(string(load), " ")
	rates := newTable("Operation", "Database", "Provider CPU", "Database CPU", "A second per core, by CPU time", "A second, by wall clock")
	pages := newTable("Database", "Fleet page's slowest view", fmt.Sprintf("Median under %d ms", pageTarget), "Bytes a venue", "Bytes a cycle")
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
		slowest, verdict := slices.Max(t.views), "met"
		if slowest >= pageTarget {
			verdict = "**missed**"
		}
		pages.row(t.name, millis(slowest), verdict, whole(t.venueBytes), whole(t.cycleBytes))
	}
	return fmt.Sprintf("Measured on %d cores of %s, with %s and PostgreSQL %s. The load average at the end was %s.\n\n%s\n%s",
		runtime.NumCPU(), processor(), runtime.Version(), postgresVersion, average, rates, pages)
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
	var provider, database, writes float64
	for _, load := range []struct {
		rate, writes float64
		spend
	}{{beats, 1, t.heartbeat}, {peak, 2, t.opening}, {peak, 1, t.heartbeat}} { // An opening starts with a heartbeat.
		provider += cores(load.rate, load.provider)
		database += cores(load.rate, load.database)
		writes += load.rate * load.writes
	}
	return fmt.Sprintf("### A million venues\n\n"+
		"This is computed from the %s figures above, not measured. Each venue has a heartbeat every %d s and\n"+
		"%d guests a day in groups of %d, and the busiest hour has %d times the mean rate of openings.\n"+
		"That peak takes %.1f provider cores, %.1f database cores and %.0f write transactions a second.\n"+
		"The venues take %.1f GB. Their cycles add %.0f GB a day, which is %.1f TB a year.\n",
		t.name, heartbeatSeconds, guestsADay, ballots, peakToMean, provider, database, writes,
		million*t.venueBytes/1e9, cyclesADay*t.cycleBytes/1e9, 365*cyclesADay*t.cycleBytes/1e12)
}
