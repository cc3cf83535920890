package schema

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// An interval includes low and not high. An open end lies beyond [MaxEdge].
type interval struct{ low, high Edge }

const openEnd = MaxEdge + 1

// interval returns the range of one of d's buckets. d must have edges, and bucket must not
// be that of [NoAnswer].
func (d Dimension) interval(bucket int) interval {
	ends := slices.Concat([]Edge{-openEnd}, d.Edges, []Edge{openEnd})
	return interval{ends[bucket], ends[bucket+1]}
}

func (i interval) contains(other interval) bool { return i.low <= other.low && other.high <= i.high }
func (i interval) meets(other interval) bool    { return i.low < other.high && other.low < i.high }

// A tap is a bucket that a guest picked: a range, or else a value and a digest of the
// choices that it was picked from.
type tap struct {
	interval
	among, value string
}

// taps are those of one entry, oldest first. All their ranges overlap.
type taps []tap

const (
	// tapSuffix makes the key of an entry's taps. No name may hold it.
	tapSuffix = "="
	maxTaps   = 16
)

func (t tap) isRange() bool { return t.among == "" }

func (t tap) String() string {
	if !t.isRange() {
		return t.value
	}
	d := Dimension{Kind: Ranges, Edges: slices.DeleteFunc([]Edge{t.low, t.high}, func(e Edge) bool { return e == openEnd || e == -openEnd })}
	return d.Labels()[d.rangeOf(t.low.Float())]
}

// taps reads lines of "range LOW HIGH" and "choice DIGEST VALUE", and skips any other.
func (p Profile) taps(entry string) (all taps) {
	for _, line := range strings.Split(p[entry+tapSuffix], "\n") {
		kind, rest, _ := strings.Cut(line, " ")
		first, second, _ := strings.Cut(rest, " ")
		low, lowErr := strconv.ParseInt(first, 10, 64)
		high, highErr := strconv.ParseInt(second, 10, 64)
		if kind == "range" && lowErr == nil && highErr == nil {
			all = append(all, tap{interval: interval{Edge(low), Edge(high)}})
		} else if kind == "choice" && first != "" {
			all = append(all, tap{among: first, value: second})
		}
	}
	return all
}

func (p Profile) setTaps(entry string, all taps) {
	var lines []string
	for _, t := range all[max(0, len(all)-maxTaps):] {
		if t.isRange() {
			lines = append(lines, fmt.Sprintf("range %d %d", int64(t.low), int64(t.high)))
		} else {
			lines = append(lines, "choice "+t.among+" "+t.value)
		}
	}
	if p[entry+tapSuffix] = strings.Join(lines, "\n"); lines == nil {
		delete(p, entry+tapSuffix)
	}
}

// common returns what all the ranges have in common, if there is any.
func (all taps) common() (known interval, found bool) {
	known = interval{-openEnd, openEnd}
	for _, t := range all {
		if t.isRange() {
			known, found = interval{max(known.low, t.low), min(known.high, t.high)}, true
		}
	}
	return known, found && known.low < known.high
}

// category returns the bucket of what was tapped among these very choices, or else of the
// plain value, or else of the oldest tap that fits, so that a later one changes no answer.
// It returns -1 if there is none.
func (all taps) category(d Dimension, plain string) int {
	candidates, among := []string{plain}, d.choices()
	for _, t := range all {
		if t.among == among {
			candidates = slices.Insert(candidates, 0, t.value)
		} else if !t.isRange() {
			candidates = append(candidates, t.value)
		}
	}
	for _, value := range candidates {
		if i := d.categoryOf(value); i >= 0 {
			return i
		}
	}
	return -1
}

// choices identifies d's values, in any order or spelling.
func (d Dimension) choices() string {
	values := d.Folded().Values
	slices.Sort(values)
	sum := sha256.Sum256([]byte(strings.Join(values, "\n")))
	return hex.EncodeToString(sum[:8])
}

// Tap returns p with one of d's buckets as the answer to d. No value is made up for it.
//
// A range answers every dimension that has a bucket around it. Ranges that overlap narrow
// each other, and a range or number that the new one rules out is forgotten. A category is
// kept for its own set of choices, and answers another set that has it and no answer yet.
// One of [Default] is stored as a plain value, unless that would replace another set's.
func (p Profile) Tap(d Dimension, bucket int) (Profile, error) {
	if d.Own || d.Kind != Ranges && d.Kind != Categories {
		return nil, fmt.Errorf("%s is not answered by a tap that is kept", quote(d.Name))
	}
	if bucket < 0 || bucket >= d.size()-1 {
		return nil, fmt.Errorf("%s has no choice %d", quote(d.Name), bucket)
	}
	entry, changed := d.Entry(), Profile{}
	maps.Copy(changed, p)
	plain, all := p.lookup(entry), p.taps(entry)
	if d.Kind == Ranges {
		if x, ok := parseNumber(plain); ok {
			if d.rangeOf(x) == bucket {
				return changed, nil
			}
			changed.Forget(entry)
		}
		picked := tap{interval: d.interval(bucket)}
		all = slices.DeleteFunc(all, func(t tap) bool { return t == picked || t.isRange() && !t.meets(picked.interval) })
		changed.setTaps(entry, append(all, picked))
		return changed, nil
	}
	picked := tap{among: d.choices(), value: d.Values[bucket]}
	all = slices.DeleteFunc(all, func(t tap) bool { return t.among == picked.among })
	usual := slices.ContainsFunc(Default().Dimensions, func(u Dimension) bool { return u.Entry() == entry && u.choices() == picked.among })
	if usual && (unanswered(plain) || d.categoryOf(plain) >= 0) {
		changed[entry] = picked.value
	} else {
		all = append(all, picked)
	}
	changed.setTaps(entry, all)
	return changed, nil
}

// Tapped returns what taps have told of an entry: the label of a range if there is one, and
// any categories.
func (p Profile) Tapped(name string) (span string, categories []string) {
	all := p.taps(NormalName(name))
	if known, ok := all.common(); ok {
		span = tap{interval: known}.String()
	}
	for _, t := range all {
		if !t.isRange() && !slices.Contains(categories, t.value) {
			categories = append(categories, t.value)
		}
	}
	return span, categories
}

// Forget removes an entry's value and its taps.
func (p Profile) Forget(name string) {
	entry := NormalName(name)
	maps.DeleteFunc(p, func(key, _ string) bool { return NormalName(strings.TrimSuffix(key, tapSuffix)) == entry })
}

// Entries returns the names that have a value or a tap, in order.
func (p Profile) Entries() (names []string) {
	for key := range p {
		names = append(names, strings.TrimSuffix(key, tapSuffix))
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// Split parts p's plain values from its taps. Copying both into one profile gives p again.
func (p Profile) Split() (values, tapped Profile) {
	values, tapped = maps.Clone(p), Profile{}
	for key, lines := range p {
		if strings.HasSuffix(key, tapSuffix) {
			tapped[key] = lines
			delete(values, key)
		}
	}
	return values, tapped
}
