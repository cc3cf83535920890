// Bench measures Spotr, and rewrites the figures in docs/benchmarks.md and docs/plots.
// "make bench" runs it from the module root. Arguments name the only blocks to measure.
package main

import (
	"flag"
	"fmt"
	"os"
	"runtime"
	"slices"
)

// experiments each fill one block of the page.
var experiments = []struct {
	block string
	run   func() (result, error)
}{
	{"machine", machine},
	{"speed", speed},
	{"daemon", daemon},
	{"wear", wear},
	{"spoter", spoterTrials},
	{"targets", targets},
	{"setup", setupByModulus},
	{"zkctr-modulus", proofByModulus},
	{"zkctr-rounds", proofByRounds},
	{"bytes", bytesByBuckets},
	{"fleet", fleet},
	{"app", app},
	{"snapshot", snapshots},
	{"isafe", isafeBuild},
}

func main() {
	// With one processor the collector's work is counted, and no idle thread spins.
	runtime.GOMAXPROCS(1)
	flag.Parse()
	if err := run("docs", flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(docs string, only []string) error {
	results := map[string]result{}
	for _, e := range experiments {
		if len(only) > 0 && !slices.Contains(only, e.block) {
			continue
		}
		r, err := e.run()
		if err != nil {
			return fmt.Errorf("%s: %w", e.block, err)
		}
		fmt.Println(r.markdown)
		results[e.block] = r
	}
	if len(results) < len(only) {
		return fmt.Errorf("not all of %q are blocks of the page: try fleet", only)
	}
	return publish(docs, results)
}
