package selfbench

import (
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A Report is one run's figures. Times are in milliseconds.
type Report struct {
	Version  string `json:"version"`
	Board    string `json:"board"`
	Platform string `json:"platform"`
	Cores    int    `json:"cores"`
	Dir      string `json:"dir"`
	Buckets  int    `json:"buckets"`

	SyncedWrite float64 `json:"synced_write_ms"`
	// Costs are under terms of version 1, and Terms2 under those of version 2.
	Costs
	Terms2 Costs `json:"terms_2"`
}

// Costs are those of check-ins under one version of the terms.
type Costs struct {
	CheckIns   int     `json:"checkins"`
	Pairing    float64 `json:"pairing_ms"`
	CheckInCPU float64 `json:"checkin_cpu_ms"`
	// GuestsPerSecond is for one guest after another, with the waits for the disk.
	GuestsPerSecond float64 `json:"guests_per_second"`
}

// String is the report for a terminal.
func (r Report) String() string {
	return fmt.Sprintf(`Board            %s (%s, cores: %d)
spotrd           %s
Synced write     %.2f ms (%d KiB in %q, median)

Terms of version 1
%s
Terms of version 2
%s`, r.Board, r.Platform, r.Cores, r.Version, r.SyncedWrite, writeSize>>10, r.Dir, r.lines(r.Buckets), r.Terms2.lines(r.Buckets))
}

func (c Costs) lines(buckets int) string {
	return fmt.Sprintf(`Pairing check    %.2f ms
Check-in         %.2f ms of the venue's CPU, or %.1f pairing checks (%d buckets, mean of %d)
Guests a second  %.1f, one after another, without the radio
`, c.Pairing, c.CheckInCPU, c.CheckInCPU/c.Pairing, buckets, c.CheckIns, c.GuestsPerSecond)
}

// board names the board, or failing that its processor.
func board() string {
	if model, err := os.ReadFile("/proc/device-tree/model"); err == nil {
		return wire.Printable(strings.TrimRight(string(model), "\x00"))
	}
	info, _ := os.ReadFile("/proc/cpuinfo")
	if m := regexp.MustCompile(`(?m)^model name\s*: (.+)$`).FindSubmatch(info); m != nil {
		return wire.Printable(strings.TrimSpace(string(m[1])))
	}
	return "unknown"
}
