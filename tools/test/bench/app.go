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

// app weighs the guest web app as it is served, and times it in Chromium.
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
	size := len(get("offline.js", "gzip"))
	for _, listed := range regexp.MustCompile(`"\./([^"]*)"`).FindAllSubmatch(get("offline.js", ""), -1) {
		size += len(get(string(listed[1]), "gzip"))
	}
	m, err := goBenchmark("BenchmarkTapToReceipt", "./tools/test/browsertest", "-tags=browser", "-benchtime=21x")
	if err != nil {
		return result{}, err
	}
	t := newTable("What", "Measured", "Target")
	t.row("The whole app, gzipped", fmt.Sprintf("%.2f MB", float64(size)/1e6), "under 3 MB")
	t.row("Tap to receipt, median of 21", millis(m["tap-ms"]), "under 1 s")
	t.row("The slowest of those", millis(m["slowest-tap-ms"]), "")
	t.row("Opening the link to the questions, from the cache", millis(m["open-ms"]), "")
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
