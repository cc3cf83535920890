package dashboard

import (
	"fmt"
	"slices"
	"strings"
)

// The most periods that each chart has before it moves to longer ones. A mix needs
// more guests a period than a count does, or it shows only chance.
const (
	mostColumns = 45
	mostMixes   = 14
)

// A length is a percentage of a chart's width or height. Charts are laid out in
// them, so that they stretch to any screen while their text keeps its size.
type length float64

func (l length) String() string { return fmt.Sprintf("%.2f%%", float64(l)) }

func part(n, of int) length { return 100 * length(n) / length(max(of, 1)) }

// A trend is a column chart of guests over time.
type trend struct {
	Unit    string
	Columns []column
	Busiest column
	Rules   []rule
}

type column struct {
	Name string
	// Tick is empty for most columns.
	Tick                        string
	Guests                      int
	X, Middle, Y, Width, Height length
}

type rule struct {
	Guests int
	Y      length
}

func newTrend(r *report, s span) trend {
	c := divide(s, mostColumns)
	guests := r.guestsBy(c)
	t, step := trend{Unit: c.Unit}, roundStep(slices.Max(guests))
	top := max(1, (slices.Max(guests)+step-1)/step) * step
	for n := 0; n <= top; n += step {
		t.Rules = append(t.Rules, rule{n, 100 - part(n, top)})
	}
	slot, every := part(1, len(guests)), (len(guests)+3)/4
	width := min(slot*0.74, 12)
	for i, n := range guests {
		middle := slot * (length(i) + 0.5)
		col := column{Name: c.name(i), Guests: n, X: middle - width/2, Middle: middle, Y: 100 - part(n, top), Width: width, Height: part(n, top)}
		if i%every == (every-1)/2 {
			col.Tick = c.tick(i)
		}
		if t.Columns = append(t.Columns, col); n >= t.Busiest.Guests {
			t.Busiest = col
		}
	}
	return t
}

// roundStep returns the least round number of which four reach most.
func roundStep(most int) int {
	for power := 1; ; power *= 10 {
		for _, step := range []int{power, 2 * power, 5 * power} {
			if 4*step >= most {
				return step
			}
		}
	}
}

// A breakdown is one question's bars, each with a line for how its share moved. No
// bucket is told from another by colour.
type breakdown struct {
	Name   string
	Guests int
	// During is set if only some of the groups were asked this.
	During string
	Bars   []bar
	Unit   string
	// Mixes has the periods with guests, if there are two or more.
	Mixes []mix
	// Ceiling is the share at the top of every line's box.
	Ceiling string
}

type bar struct {
	Label, Share string
	Guests       int
	Width        length
	// Line and Area are points in a box of 100 by 100, and Course says them in words.
	Line, Area, Course string
}

type mix struct {
	Name   string
	Guests int
	Shares []string

	period int
	counts []int
}

func newBreakdown(r *report, q *question, s span) breakdown {
	b := breakdown{Name: q.Name, Guests: q.guests}
	if q.guests < r.Guests {
		b.During, s = q.span.String(), q.span
	}
	for i, label := range q.Labels() {
		n := q.counts[i]
		b.Bars = append(b.Bars, bar{Label: label, Guests: n, Share: share(n, q.guests), Width: part(n, slices.Max(q.counts))})
	}
	c := divide(s, mostMixes)
	if mixes := mixesOf(q, c); len(mixes) > 1 {
		b.Unit, b.Mixes = c.Unit, mixes
		b.drawLines()
	}
	return b
}

func mixesOf(q *question, c calendar) []mix {
	mixes := make([]mix, len(c.periods))
	for i := range mixes {
		mixes[i] = mix{Name: c.name(i), period: i, counts: make([]int, len(q.counts))}
	}
	for _, a := range q.answers {
		m := &mixes[c.index(a.day)]
		m.Guests += a.guests
		for i, n := range a.buckets {
			m.counts[i] += int(n)
		}
	}
	for i, m := range mixes {
		for _, n := range m.counts {
			mixes[i].Shares = append(mixes[i].Shares, share(n, m.Guests))
		}
	}
	return slices.DeleteFunc(mixes, func(m mix) bool { return m.Guests == 0 })
}

func (b *breakdown) drawLines() {
	var ceiling length
	for _, m := range b.Mixes {
		if most := slices.Max(m.counts); part(most, m.Guests) > ceiling {
			ceiling, b.Ceiling = part(most, m.Guests), share(most, m.Guests)
		}
	}
	first, last := b.Mixes[0], b.Mixes[len(b.Mixes)-1]
	for i := range b.Bars {
		points := make([]string, len(b.Mixes))
		for j, m := range b.Mixes {
			points[j] = fmt.Sprintf("%.1f,%.1f", part(m.period-first.period, last.period-first.period), 100-100*part(m.counts[i], m.Guests)/ceiling)
		}
		bar := &b.Bars[i]
		bar.Line = strings.Join(points, " ")
		bar.Area = "0,100 " + bar.Line + " 100,100"
		bar.Course = fmt.Sprintf("%s in the first %s, %s in the last", first.Shares[i], b.Unit, last.Shares[i])
	}
}
