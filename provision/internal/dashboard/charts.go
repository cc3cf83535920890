package dashboard

import (
	"fmt"
	"slices"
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
