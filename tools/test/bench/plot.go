package main

import (
	"fmt"
	"html"
	"math"
	"strings"
)

// Colours that show on both backgrounds.
const (
	blue   = "#2f81f7"
	orange = "#d9690b"
	green  = "#1a9c7c"
)

// The edges of the plotting area, in pixels.
const plotLeft, plotRight, plotTop, plotBottom = 88.0, 616.0, 52.0, 312.0

// A plot brings its own background, so it reads on a page of any colour.
const plotHead = `<svg xmlns="http://www.w3.org/2000/svg" width="640" height="424" viewBox="0 0 640 424" role="img" font-family="sans-serif" font-size="13">
<style>
.back{fill:#fff}.grid{stroke:#d8dee4}text{fill:#1f2328}
@media (prefers-color-scheme:dark){.back{fill:#0d1117}.grid{stroke:#30363d}text{fill:#e6edf3}}
</style>
<rect class="back" width="640" height="424" rx="8"/>
`

// A plot has up to four series. The x axis has a tick at each point of the first.
type plot struct {
	title  string
	x, y   axis
	series []series
	band   *band
}

// A band shades a range of x.
type band struct {
	from, to float64
	label    string
}

type axis struct {
	label  string
	log    bool
	format func(float64) string // For the ticks of a y axis.
}

// A series is ours, in dots on a line, or the paper's, in hollow squares. Those
// are not joined, as the paper reports nothing between them.
type series struct {
	name, colour string
	paper        bool
	points       []point
}

type point struct{ x, y float64 }

func (s *series) add(x int, y float64) { s.points = append(s.points, point{float64(x), y}) }

// scale maps the first tick to the pixel from, and the last to the pixel to.
func (a axis) scale(ticks []float64, from, to float64) func(float64) float64 {
	warp := func(v float64) float64 { return v }
	if a.log {
		warp = math.Log
	}
	low, high := warp(ticks[0]), warp(ticks[len(ticks)-1])
	return func(v float64) float64 { return from + (to-from)*(warp(v)-low)/(high-low) }
}

// yTicks returns round values that enclose every point.
func (p *plot) yTicks() (ticks []float64) {
	low, high := math.Inf(1), 0.0
	for _, s := range p.series {
		for _, at := range s.points {
			low, high = min(low, at.y), max(high, at.y)
		}
	}
	if p.y.log {
		for power := math.Floor(math.Log10(low)); power <= math.Ceil(math.Log10(high)); power++ {
			ticks = append(ticks, math.Pow10(int(power)))
		}
		return ticks
	}
	step := math.Pow10(int(math.Floor(math.Log10(high))))
	if high < 4*step {
		step /= 2
	}
	for v := 0.0; v < high+step; v += step {
		ticks = append(ticks, v)
	}
	return ticks
}

func (p *plot) svg() string {
	var c canvas
	c.WriteString(plotHead)
	fmt.Fprintf(&c, "<title>%s</title>\n", html.EscapeString(p.title))
	c.text(plotLeft, 30, `font-size="16" font-weight="bold"`, p.title)

	var xTicks []float64
	for _, at := range p.series[0].points {
		xTicks = append(xTicks, at.x)
	}
	yTicks := p.yTicks()
	x, y := p.x.scale(xTicks, plotLeft+16, plotRight-16), p.y.scale(yTicks, plotBottom, plotTop)
	if b := p.band; b != nil {
		fmt.Fprintf(&c, `<rect x="%.1f" y="%.1f" width="%.1f" height="%.1f" fill="%s" opacity="0.15"/>`+"\n",
			x(b.from), plotTop, x(b.to)-x(b.from), plotBottom-plotTop, orange)
		c.text(x(b.from)+10, plotBottom-12, `text-anchor="start"`, b.label)
	}
	for _, v := range xTicks {
		c.line(x(v), plotBottom, x(v), plotBottom+5, `class="grid"`)
		c.text(x(v), plotBottom+20, `text-anchor="middle"`, whole(v))
	}
	for _, v := range yTicks {
		c.line(plotLeft, y(v), plotRight, y(v), `class="grid"`)
		c.text(plotLeft-8, y(v)+4, `text-anchor="end"`, p.y.format(v))
	}
	c.text((plotLeft+plotRight)/2, plotBottom+42, `text-anchor="middle"`, p.x.label)
	c.text(-(plotTop+plotBottom)/2, 22, `text-anchor="middle" transform="rotate(-90)"`, p.y.label)

	for i, s := range p.series {
		for j, at := range s.points {
			if j > 0 && !s.paper {
				last := s.points[j-1]
				c.line(x(last.x), y(last.y), x(at.x), y(at.y), `stroke-width="2" stroke="`+s.colour+`"`)
			}
			c.mark(x(at.x), y(at.y), s)
		}
		keyX, keyY := plotLeft+16+260*float64(i/2), plotBottom+68+22*float64(i%2)
		c.mark(keyX, keyY, s)
		c.text(keyX+14, keyY+4, `text-anchor="start"`, s.name)
	}
	return c.String() + "</svg>\n"
}

type canvas struct{ strings.Builder }

func (c *canvas) text(x, y float64, attributes, text string) {
	fmt.Fprintf(c, `<text x="%.1f" y="%.1f" %s>%s</text>`+"\n", x, y, attributes, html.EscapeString(text))
}

func (c *canvas) line(x1, y1, x2, y2 float64, attributes string) {
	fmt.Fprintf(c, `<path d="M%.1f %.1fL%.1f %.1f" %s/>`+"\n", x1, y1, x2, y2, attributes)
}

func (c *canvas) mark(x, y float64, s series) {
	if s.paper {
		fmt.Fprintf(c, `<rect x="%.1f" y="%.1f" width="12" height="12" fill="none" stroke="%s" stroke-width="2"/>`+"\n", x-6, y-6, s.colour)
		return
	}
	fmt.Fprintf(c, `<circle cx="%.1f" cy="%.1f" r="3.5" fill="%s"/>`+"\n", x, y, s.colour)
}
