package main

import "fmt"

// snapshots times whole snapshots, and weighs what they send.
func snapshots() (result, error) {
	t := newTable("Neighbours", "Wall time, all on one machine", "Each sends", "Each receives", "Through the collector")
	kB := func(bytes float64) string { return fmt.Sprintf("%.1f kB", bytes/1e3) }
	for _, n := range []int{5, 20, 50} {
		m, err := goBenchmark(fmt.Sprint("BenchmarkSnapshot", n), "./tools/internal/collector", "-benchtime=3x")
		if err != nil {
			return result{}, err
		}
		sent, received := m["sent-B"], m["received-B"]
		t.row(count(n), millis(m["ns/op"]/1e6), kB(sent), kB(received), fmt.Sprintf("%.2f MB", float64(n)*(sent+received)/1e6))
	}
	return result{markdown: t.String()}, nil
}
