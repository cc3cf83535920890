package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// A result is one block of the page: its text, its plot, or both.
type result struct {
	markdown string
	plot     *plot
}

// publish puts results, by the name of their block, into docs/internals/benchmarks.md
// and docs/plots. It writes nothing if a block has no place on the page.
func publish(docs string, results map[string]result) error {
	path := filepath.Join(docs, "internals", "benchmarks.md")
	data, err := os.ReadFile(path)
	if err != nil {
		return fmt.Errorf("%w; run \"make bench\" from the module root", err)
	}
	page, files := string(data), map[string]string{}
	for block, r := range results {
		if r.plot != nil {
			r.markdown = strings.TrimSpace(fmt.Sprintf("![%s](../plots/%s.svg)\n\n%s", r.plot.title, block, r.markdown)) + "\n"
			files[filepath.Join(docs, "plots", block+".svg")] = r.plot.svg()
		}
		if page, err = replaceBlock(page, block, r.markdown); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
	}
	files[path] = page
	if err := os.MkdirAll(filepath.Join(docs, "plots"), 0o755); err != nil {
		return err
	}
	for name, text := range files {
		if err := os.WriteFile(name, []byte(text), 0o644); err != nil {
			return err
		}
	}
	return nil
}

// replaceBlock puts markdown between a block's markers, and keeps all else.
func replaceBlock(page, block, markdown string) (string, error) {
	begin, end := "<!-- begin "+block+" -->", "<!-- end "+block+" -->"
	before, rest, _ := strings.Cut(page, begin)
	_, after, closed := strings.Cut(rest, end)
	if !closed || strings.Count(page, begin) != 1 || strings.Count(page, end) != 1 {
		return "", fmt.Errorf("expected %s and then %s, once each", begin, end)
	}
	return before + begin + "\n\n" + markdown + "\n" + end + after, nil
}

// A table is Markdown, with all columns but the first set to the right.
type table struct{ strings.Builder }

func newTable(heads ...string) *table {
	t := &table{}
	t.row(heads...)
	t.WriteString("|---|" + strings.Repeat("--:|", len(heads)-1) + "\n")
	return t
}

func (t *table) row(cells ...string) { t.WriteString("| " + strings.Join(cells, " | ") + " |\n") }

// millis writes milliseconds to three significant digits, in a unit that suits.
func millis(ms float64) string {
	value, unit := ms, "ms"
	switch {
	case ms >= 1000:
		value, unit = ms/1000, "s"
	case ms < 1:
		value, unit = ms*1000, "µs"
	}
	if value >= 100 {
		return whole(value) + " " + unit
	}
	return fmt.Sprintf("%.3g %s", value, unit)
}

// reported is millis, or nothing where the paper gives no figure.
func reported(ms float64) string {
	if ms == 0 {
		return ""
	}
	return millis(ms)
}

func count(n int) string     { return strconv.Itoa(n) }
func whole(x float64) string { return count(int(math.Round(x))) }
