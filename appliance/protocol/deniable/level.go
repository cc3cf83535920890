// Package deniable is randomised response with a memory. A guest's device sends
// the true bucket only with some probability, and always sends the same reply to
// the same question, so asking again teaches nothing. Totals are then estimates.
//
// Noise on each total would wear off, since a regular is in total after total.
// Noise that the device draws once holds for life, and against a venue and a
// provider who collude.
package deniable

import (
	"fmt"
	"slices"
	"strings"
)

// A Level says how often a reply is the truth. The zero Level, which terms of
// version 1 have, counts as Exact.
type Level string

// The levels.
const (
	Exact    Level = "exact"
	Light    Level = "light"
	Standard Level = "standard"
	Strong   Level = "strong"
)

// levels runs from weakest to strongest, and odds holds e^ε for each: how many times
// likelier the true bucket is than any other. Whole values keep the draw in integers.
var (
	levels = [...]Level{Exact, Light, Standard, Strong}
	odds   = [len(levels)]uint64{0, 20, 7, 3}
)

// Levels lists the levels from weakest to strongest.
func Levels() []Level { return slices.Clone(levels[:]) }

// ParseLevel reads a level as a person would type it.
func ParseLevel(text string) (Level, error) {
	l := Level(strings.ToLower(strings.TrimSpace(text)))
	if err := l.Check(); err != nil {
		return "", err
	}
	return l, nil
}

// Check says whether l names a level.
func (l Level) Check() error {
	if !slices.Contains(levels[:], l) {
		return fmt.Errorf("unknown privacy level %.20q: expected %s, %s, %s or %s", string(l), Strong, Standard, Light, Exact)
	}
	return nil
}

// rank is l's place in levels. What is no level promises nothing, like Exact.
func (l Level) rank() int { return max(slices.Index(levels[:], l), 0) }

// String names the level, and calls the zero Level exact.
func (l Level) String() string { return string(levels[l.rank()]) }

// Noisy reports whether replies at this level may differ from the truth.
func (l Level) Noisy() bool { return l.rank() > 0 }

// Weaker reports whether l gives more away than other.
func (l Level) Weaker(other Level) bool { return l.rank() < other.rank() }

// Chances returns, for a question with so many buckets, the probability p that the
// true one is sent, and the probability q of each other one.
func (l Level) Chances(buckets int) (p, q float64) {
	if !l.Noisy() {
		return 1, 0
	}
	e := float64(odds[l.rank()])
	q = 1 / (e + float64(buckets) - 1)
	return e * q, q
}

// Meaning tells a guest in two sentences what the level does for them.
func (l Level) Meaning() string {
	const swaps, hides = "Your device %s swaps an answer for a random one, and makes the same swap every time. ",
		"So even someone who singles you out %s."
	switch l {
	case Strong:
		return fmt.Sprintf(swaps+hides, "very often", "learns little about what you really said")
	case Standard:
		return fmt.Sprintf(swaps+hides, "often", "cannot be sure what you really said")
	case Light:
		return fmt.Sprintf(swaps, "sometimes") + "Someone who singles you out will usually guess right, but cannot be sure."
	}
	return "Your true answers are counted, in a group. A venue that watches who comes, or anyone who fills the rest of your group, can work them out."
}
