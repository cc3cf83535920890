package chart

import (
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"
)

// Progress is a bar that redraws itself on a terminal. Anywhere else it writes a
// line for each quarter.
type Progress struct {
	out      io.Writer
	label    string
	total    int
	terminal bool
	drawn    int
}

// NewProgress starts a bar of total steps.
func NewProgress(out io.Writer, label string, total int) *Progress {
	file, ok := out.(*os.File)
	return &Progress{out: out, label: label, total: max(total, 1), terminal: ok && term.IsTerminal(int(file.Fd()))}
}

// Set shows that so many steps are done.
func (p *Progress) Set(done int) {
	const cells = 30
	stages := 4
	if p.terminal {
		stages = 8 * cells
	}
	stage := int(int64(stages) * int64(done) / int64(p.total))
	if stage <= p.drawn {
		return
	}
	p.drawn = stage
	line := bar(done, p.total, cells)
	line = fmt.Sprintf("%s %s%s %d/%d", p.label, line, strings.Repeat("·", cells-len([]rune(line))), done, p.total)
	if p.terminal {
		line = "\r" + line
	}
	if !p.terminal || done >= p.total {
		line += "\n"
	}
	fmt.Fprint(p.out, line)
}
