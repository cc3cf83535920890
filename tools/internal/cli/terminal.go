package cli

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/internal/chart"
)

// terminal is what a command runs in. Results go to out, and all else to notes.
type terminal struct {
	ctx   context.Context
	in    *bufio.Reader
	out   io.Writer
	notes io.Writer
	// echoes is whether the Enter after a reply shows on the screen.
	echoes bool
	// keyboard is the descriptor of in, if echoes is set.
	keyboard int
}

func newTerminal(ctx context.Context, stdin io.Reader, stdout, stderr io.Writer) *terminal {
	t := &terminal{ctx: ctx, in: bufio.NewReader(io.LimitReader(stdin, 64<<10)), out: stdout, notes: stderr}
	if file, ok := stdin.(*os.File); ok {
		t.keyboard = int(file.Fd())
		t.echoes = term.IsTerminal(t.keyboard)
	}
	return t
}

func (t *terminal) guest() (*guest.Guest, error) {
	home, err := guest.Home()
	return guest.New(home, guest.Options{}), err
}

// ask returns one line of input, which is empty at the end of it.
func (t *terminal) ask(prompt string) (string, error) {
	fmt.Fprint(t.notes, prompt)
	typed := make(chan string, 1)
	go func() {
		line, _ := t.in.ReadString('\n')
		typed <- line
	}()
	select {
	case line := <-typed:
		if !t.echoes || !strings.HasSuffix(line, "\n") {
			fmt.Fprintln(t.notes)
		}
		return strings.TrimSpace(line), nil
	case <-t.ctx.Done():
		fmt.Fprintln(t.notes)
		return "", errInterrupted
	}
}

// askSecret is ask for a reply that stays off the screen and keeps its spaces.
func (t *terminal) askSecret(prompt string) (string, error) {
	read := func() string {
		line, _ := t.in.ReadString('\n')
		return strings.TrimRight(line, "\r\n")
	}
	if t.echoes {
		before, err := term.GetState(t.keyboard)
		if err != nil {
			return "", err
		}
		defer term.Restore(t.keyboard, before) //nolint:errcheck // Only Ctrl-C needs it, and nothing else can be done.
		read = func() string {
			line, _ := term.ReadPassword(t.keyboard)
			return string(line)
		}
	}
	fmt.Fprint(t.notes, prompt)
	defer fmt.Fprintln(t.notes)
	typed := make(chan string, 1)
	go func() { typed <- read() }()
	select {
	case line := <-typed:
		return line, nil
	case <-t.ctx.Done():
		return "", errInterrupted
	}
}

// confirm takes anything but a yes for a no.
func (t *terminal) confirm(question string) (bool, error) {
	reply, err := t.ask(question + " [y/N] ")
	return strings.EqualFold(reply, "y") || strings.EqualFold(reply, "yes"), err
}

func printJSON[T any](t *terminal, value T) error {
	encoder := json.NewEncoder(t.out)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

func (t *terminal) printHistogram(h schema.Histogram, asJSON bool) error {
	if asJSON {
		return printJSON(t, h)
	}
	_, err := io.WriteString(t.out, chart.Histogram(h))
	return err
}

// readFile reads a file of at most limit bytes, and has parse make sense of it.
func readFile[T any](path string, limit int64, parse func([]byte) (T, error)) (value T, err error) {
	file, err := os.Open(path)
	if err != nil {
		return value, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, limit+1))
	switch {
	case err != nil:
		return value, err
	case int64(len(data)) > limit:
		err = fmt.Errorf("the file is larger than %d KiB", limit>>10)
	default:
		value, err = parse(data)
	}
	if err != nil {
		return value, fmt.Errorf("%s: %w", path, err)
	}
	return value, nil
}
