// Package chart draws histograms and progress in a terminal.
package chart

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

// The longest bar, in cells. An estimate's leaves room for its interval.
const (
	barWidth      = 36
	estimateWidth = 22
)

// Histogram returns one bar chart per dimension, under a line of totals. Estimates are
// marked, and have their intervals.
func Histogram(h schema.Histogram) string { return draw(h, nil) }

// BesideTruth is Histogram for estimates, with a column of the true counts of the same buckets.
func BesideTruth(estimates, truth schema.Histogram) string { return draw(estimates, truth.Dimensions) }

func draw(h schema.Histogram, truth []schema.Counts) string {
	var out strings.Builder
	fmt.Fprintf(&out, "%s counted", Guests(h.Guests))
	if h.Pending > 0 {
		fmt.Fprintf(&out, ", %d more still sealed", h.Pending)
	}
	out.WriteString("\n")
	if h.Guests == 0 {
		return out.String() + "Nothing is shown until a whole group has checked in.\n"
	}
	if h.Estimated {
		out.WriteString("These are estimates, since guests' devices swap some answers at random.\n" +
			"Each range holds the true count about 19 times in 20.\n")
	}
	labels := 0
	for _, d := range h.Dimensions {
		for _, b := range d.Buckets {
			labels = max(labels, columns(b.Label))
		}
	}
	digits := len(strconv.Itoa(h.Guests))
	for i, d := range h.Dimensions {
		fmt.Fprintf(&out, "\n%s\n", d.Name)
		tallest := 1
		for _, b := range d.Buckets {
			tallest = max(tallest, b.Count)
		}
		for j, b := range d.Buckets {
			figures, cells := fmt.Sprintf("%*d %3.0f%%", digits, b.Count, 100*float64(b.Count)/float64(h.Guests)), barWidth
			if b.Estimate != nil {
				figures, cells = fmt.Sprintf("about %s  (%*d to %*d)", figures, digits, b.Low, digits, b.High), estimateWidth
			}
			if truth != nil {
				figures += fmt.Sprintf("  truth %*d", digits, truth[i].Buckets[j].Count)
			}
			line := fmt.Sprintf("  %s%s  %s  %s", b.Label, strings.Repeat(" ", labels-columns(b.Label)), figures, bar(b.Count, tallest, cells))
			out.WriteString(strings.TrimRight(line, " ") + "\n")
		}
	}
	return out.String()
}

// Guests returns "1 guest" or "n guests".
func Guests(n int) string {
	if n == 1 {
		return "1 guest"
	}
	return fmt.Sprintf("%d guests", n)
}

// bar draws n out of whole in eighths of a cell. Anything above zero shows.
func bar(n, whole, cells int) string {
	if n <= 0 {
		return ""
	}
	eighths := max(1, int(8*float64(cells)*float64(min(n, whole))/float64(whole)))
	return strings.Repeat("█", eighths/8) + []string{"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"}[eighths%8]
}

// columns is how many terminal cells text takes.
func columns(text string) (n int) {
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.In(r, unicode.Mn, unicode.Cf):
		case kind == width.EastAsianWide, kind == width.EastAsianFullwidth:
			n += 2
		default:
			n++
		}
	}
	return n
}
