// Bench measures Spotr, and rewrites the figures in docs/internals/benchmarks.md and
// docs/plots. "make bench" runs it from the module root. Arguments name the only blocks
// to measure. It needs Linux, taskset, qemu-user, PostgreSQL's server programs and Chromium.
//
// The page outlines each method. These are the details.
//
// # speed
//
// Of five runs, the one with the median ratio is shown. The ballot is cast and verified
// under a freshly joined key, in turns with the client and both aggregators of circl's
// Prio3Histogram. The venue and the provider each have a process on one processor, whose
// user and system time is read from /proc, and circl's two-pairing checks run between
// the steps. In a run, 200 guests answer four questions of five buckets. Bytes are those
// of both the guest's sockets, without TCP/IP headers; a phone's TLS adds two handshakes.
// Under version 1 the venue has k = 1000, so that nothing is opened. Under version 2 it
// has k = 64, the most that keeps four buckets in a chunk, and its time includes opening
// and publishing three groups. The provider opens five batches in a run, each on a new
// TLS connection.
//
// For an emulated opening, a native spotrd first counts k guests and 64 latecomers, and
// the provider is stopped before the group closes. All give the answers that the search
// finds last. Each run starts an ARMv6 spotrd on one core with qemu-arm -cpu arm1176,
// from copies of both folders. The wall clock runs from there until the provider has the
// record, so it includes the boot and the native provider's checks. Meanwhile guests
// come half a second apart, with Spoter's usual limit. Emulation says little about how
// fast a Pi is.
//
// # daemon and wear
//
// Memory is the process's VmHWM. The flood sends Hellos, false ballots, unfinished
// headers and handshakes, and requests whose answers it never reads. Wear is measured
// with k = 20 and the opening of groups. The check-ins between the two measurements go
// through the real store and outbox code on the same file, 500 a simulated day, as
// copies of one real ballot, counter set and record under new tags, with no proofs,
// network or fsync.
//
// # The paper's suite
//
// Times are from getrusage, and include garbage collection. Each is a mean of at least
// 100 keys or 10 verified proofs, and each side pays for encoding and decoding its
// messages. Setup is key generation and the first counter set. The counter update comes
// before the proof: the guest decodes, increments and encodes the set, and the venue
// decodes the old and the new. Bytes are the four frames of ZK-CTR, with their other
// fields left empty, and a round is a thirtieth of them. Storage is the encoded counter
// set alone.
//
// # fleet
//
// The provider serves on loopback, and PostgreSQL has default settings and a Unix
// socket. Both databases flush every commit. A thousand venues enrol over mutual TLS and
// make the load, 8 at a time; the others are copies of their rows. A heartbeat has a new
// handshake because a device's connection idles out between two. Figures are means of
// 3,000 heartbeats and 50 openings. The fleet page is loaded 21 times on one connection,
// with no other load. CPU time is from /proc, and SQLite's is part of the provider's.
// The wall clock includes waiting for the disk and for the callers on the same machine.
//
// # snapshot
//
// Time runs from the first connection until every member has opened the totals, without
// the preview, the wait for latecomers or the note on disk. Bytes are those of the TCP
// streams.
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
