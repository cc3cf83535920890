package dashboard

import (
	"fmt"
	"slices"
	"strings"
)

// A breakdown is one question's bars, each with a line for how its share moved. No
// bucket is told from another by colour.
type breakdown struct {
	Name   string
	Guests int
	// During is set if only some of the groups were asked this.
	During            string
	Estimated, TooFew bool
	Bars              []bar
	Unit              string
	// Mixes has the periods with guests, if two or more of them have enough for a figure.
	Mixes []mix
	// Thin says that some periods have too few guests for one.
	Thin bool
	// Ceiling is the share at the top of every line's box.
	Ceiling string

	assumed bool
}

type bar struct {
	portion
	Label  string
	Guests int
	// Low and High are the ends of an estimate's range.
	Width, Low, High length
	// Line and Area are points in a box of 100 by 100, and Course says them in words. The
	// area lies under an exact line, and is the range round an estimated one.
	Line, Area, Course string
}

type mix struct {
	Name     string
	Guests   int
	Portions []portion

	reading
	period int
}

func newBreakdown(r *report, q *question, s span) breakdown {
	all := q.reading(q.answers)
	b := breakdown{Name: q.Name, Guests: all.guests, Estimated: all.estimated(), TooFew: all.tooFew(), assumed: all.assumed}
	if all.guests < r.Guests {
		b.During, s = q.span.String(), q.span
	}
	most := all.most()
	for i, bucket := range all.buckets {
		low, high := all.bounds(i)
		b.Bars = append(b.Bars, bar{
			portion: all.portion(i), Label: bucket.Label, Guests: bucket.Count,
			Width: part(bucket.Count, most), Low: part(low, most), High: part(high, most),
		})
	}
	c := divide(s, mostMixes)
	if mixes := mixesOf(q, c); len(mixes) > 1 && !b.TooFew {
		useful := slices.DeleteFunc(slices.Clone(mixes), mix.tooFew)
		if b.Unit, b.Thin = c.Unit, len(useful) < len(mixes); len(useful) > 1 {
			b.Mixes = mixes
			b.drawLines(useful)
		}
	}
	return b
}

func mixesOf(q *question, c calendar) (mixes []mix) {
	periods := make([][]answer, len(c.periods))
	for _, a := range q.answers {
		i := c.index(a.day)
		periods[i] = append(periods[i], a)
	}
	for i, answers := range periods {
		if answers == nil {
			continue
		}
		r := q.reading(answers)
		m := mix{Name: c.name(i), Guests: r.guests, reading: r, period: i}
		for bucket := range r.buckets {
			m.Portions = append(m.Portions, r.portion(bucket))
		}
		mixes = append(mixes, m)
	}
	return mixes
}

func (b *breakdown) drawLines(mixes []mix) {
	var ceiling length
	for _, m := range mixes {
		if most := m.most(); part(most, m.Guests) > ceiling {
			ceiling, b.Ceiling = part(most, m.Guests), share(most, m.Guests)
		}
	}
	first, last := mixes[0], mixes[len(mixes)-1]
	for i := range b.Bars {
		var line, above, below []string
		for _, m := range mixes {
			point := func(n int) string {
				return fmt.Sprintf("%.1f,%.1f", part(m.period-first.period, last.period-first.period), 100-100*part(n, m.Guests)/ceiling)
			}
			low, high := m.bounds(i)
			if !b.Estimated {
				low = 0
			}
			line, above, below = append(line, point(m.buckets[i].Count)), append(above, point(high)), append(below, point(low))
		}
		slices.Reverse(below)
		bar := &b.Bars[i]
		bar.Line, bar.Area = strings.Join(line, " "), strings.Join(slices.Concat(above, below), " ")
		bar.Course = fmt.Sprintf("%s in the first %s, %s in the last", first.Portions[i].Share, b.Unit, last.Portions[i].Share)
	}
}
