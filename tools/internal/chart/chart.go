// Package chart draws histograms and progress in a terminal.
package chart

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

const barWidth = 36

// Histogram returns one bar chart per dimension, under a line of totals.
func Histogram(h schema.Histogram) string {
	var out strings.Builder
	fmt.Fprintf(&out, "%s counted", Guests(h.Guests))
	if h.Pending > 0 {
		fmt.Fprintf(&out, ", %d more still sealed", h.Pending)
	}
	out.WriteString("\n")
	if h.Guests == 0 {
		return out.String() + "Nothing is shown until a whole group has checked in.\n"
	}
	labels := 0
	for _, d := range h.Dimensions {
		for _, b := range d.Buckets {
			labels = max(labels, columns(b.Label))
		}
	}
	for _, d := range h.Dimensions {
		fmt.Fprintf(&out, "\n%s\n", d.Name)
		tallest := 1
		for _, b := range d.Buckets {
			tallest = max(tallest, b.Count)
		}
		for _, b := range d.Buckets {
			line := fmt.Sprintf("  %s%s  %*d %3.0f%%  %s", b.Label, strings.Repeat(" ", labels-columns(b.Label)),
				len(fmt.Sprint(h.Guests)), b.Count, 100*float64(b.Count)/float64(h.Guests), bar(b.Count, tallest, barWidth))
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
