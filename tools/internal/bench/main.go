// Bench repeats the paper's evaluation, and rewrites the figures in
// docs/benchmarks.md and docs/plots. "make bench" runs it from the module root.
package main

import (
	"fmt"
	"os"
	"runtime"
)

// experiments each fill one block of the page.
var experiments = []struct {
	block string
	run   func() (result, error)
}{
	{"machine", machine},
	{"targets", targets},
	{"setup", setupByModulus},
	{"zkctr-modulus", proofByModulus},
	{"zkctr-rounds", proofByRounds},
	{"bytes", bytesByBuckets},
}

func main() {
	// With one processor the collector's work is counted, and no idle thread spins.
	runtime.GOMAXPROCS(1)
	if err := run("docs"); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(docs string) error {
	results := map[string]result{}
	for _, e := range experiments {
		r, err := e.run()
		if err != nil {
			return fmt.Errorf("%s: %w", e.block, err)
		}
		fmt.Println(r.markdown)
		results[e.block] = r
	}
	return publish(docs, results)
}
