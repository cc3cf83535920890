package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"

	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/tools/webapp"
)

// app weighs the guest web app as it is served, and times it in a slowed Chromium, on Linux.
func app() (result, error) {
	if err := webapp.Check(); err != nil {
		return result{}, err
	}
	handler := webapp.Handler(trust.Anchor{})
	get := func(name, encoding string) []byte {
		r, w := httptest.NewRequest(http.MethodGet, trust.AppPath+name, nil), httptest.NewRecorder()
		r.Header.Set("Accept-Encoding", encoding)
		handler.ServeHTTP(w, r)
		return w.Body.Bytes()
	}
	const browsers = "gzip, deflate, br, zstd"
	// The first screen needs no module, and a check-in not the second. Both count the largest
	// language, and every other file.
	first, words := len(get("offline.js", browsers)), 0
	for _, listed := range regexp.MustCompile(`"\./([^"]*)":`).FindAllSubmatch(get("offline.js", ""), -1) {
		if name := string(listed[1]); strings.HasSuffix(name, ".json") {
			words = max(words, len(get(name, browsers)))
		} else if !strings.HasSuffix(name, ".wasm") {
			first += len(get(name, browsers))
		}
	}
	first += words
	all := first + len(get("guest.wasm", browsers))
	m, err := goBenchmark("BenchmarkSlowPhone", "./tools/test/browsertest", "-tags=browser", "-benchtime=5x")
	if err != nil {
		return result{}, err
	}
	t := newTable("What", "Measured", "Target")
	t.row("Transferred before the first screen, at most", fmt.Sprintf("%.1f KB", float64(first)/1e3), "at most 100 KB: "+metOrMissed(first <= 100e3))
	t.row("Transferred before a check-in", fmt.Sprintf("%.3f MB", float64(all)/1e6), "at most 1.5 MB: "+metOrMissed(all <= 1.5e6))
	t.row("Link to questions from the cache, slowed, median of 5", millis(m["open-ms"]), "at most 1.5 s: "+metOrMissed(m["open-ms"] <= 1500))
	for _, step := range [][2]string{
		{"page-ms", "starting the page"}, {"module-ms", "compiling and starting the module"},
		{"state-ms", "reading the link and the saved state"}, {"look-ms", "fetching and checking the offer"},
	} {
		t.row("Of that, "+step[1], millis(m[step[0]]), "")
	}
	t.row("Tap to receipt, slowed, median of 5", millis(m["tap-ms"]), "at most 0.8 s: "+metOrMissed(m["tap-ms"] <= 800))
	t.row("How much slower a fixed script ran", fmt.Sprintf("%.1f times", m["slowdown"]), "4 times")
	return result{markdown: t.String()}, nil
}

// goBenchmark runs one benchmark of a test package, and returns its metrics by unit.
func goBenchmark(name, pkg string, flags ...string) (map[string]float64, error) {
	cmd := exec.Command("go", append([]string{"test", pkg, "-run=^$", "-timeout=1h", "-bench=^" + name + "$"}, flags...)...)
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	line := regexp.MustCompile(`(?m)^` + name + `\S*\s+\d+\s+(.+)$`).FindSubmatch(out)
	if err != nil || line == nil {
		return nil, fmt.Errorf("%s gave no result (%w):\n%s", name, err, out)
	}
	metrics := map[string]float64{}
	for fields := strings.Fields(string(line[1])); len(fields) >= 2; fields = fields[2:] {
		if metrics[fields[1]], err = strconv.ParseFloat(fields[0], 64); err != nil {
			return nil, err
		}
	}
	return metrics, nil
}
