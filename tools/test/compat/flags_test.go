//go:build compat && unix

package compat

import (
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"github.com/spotr-project/spotr/tools/test/rig/must"
)

func TestCommandLines(t *testing.T) {
	eachRelease(t, func(t *testing.T, release *version) {
		for _, name := range []string{"spotr", "spotrd", "spotr-provider"} {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				breaks, err := commandBreaks(name, release.helper(t, name), today.helper(t, name), release.unlisted)
				must.OK(t, err)
				for _, b := range breaks {
					t.Error(b)
				}
			})
		}
	})
}

func (v *version) helper(t *testing.T, name string) helper {
	program, dir := v.program(t, name), t.TempDir()
	return func(args ...string) (string, error) {
		command := exec.CommandContext(t.Context(), program, slices.Concat(args, []string{"--help"})...)
		command.Dir, command.Env = dir, []string{"HOME=" + dir, "COLUMNS=10000"}
		return finish(command)
	}
}

// commandBreaks lists the ways in which a command line that a program accepted
// before can be refused after.
func commandBreaks(program string, before, after helper, unlisted map[string][]string) (breaks []string, _ error) {
	root, err := before.page("")
	if err != nil {
		return nil, err
	}
	if len(root.commands) == 0 {
		return nil, fmt.Errorf("found no commands in the help of %s", program)
	}
	for _, command := range append([]string{""}, root.commands...) {
		name := strings.TrimSpace(program + " " + command)
		report := func(format string, args ...any) { breaks = append(breaks, name+": "+fmt.Sprintf(format, args...)) }
		was, err := before.page(command)
		if err != nil {
			return nil, err
		}
		is, err := after.page(command)
		if err != nil || !is.describes(command) {
			report("the command is gone")
			continue
		}
		for _, flag := range slices.Concat(was.flags, unlisted[name]) {
			args, err := before.example(command, flag)
			if err != nil {
				return nil, err
			}
			if _, err := after(args...); err != nil {
				report("%s is refused", args[len(args)-1])
			}
		}
		for _, flag := range is.required {
			if !slices.Contains(was.required, flag) {
				report("%s has become required", flag)
			}
		}
		if is.minArgs > was.minArgs {
			report("it needs more arguments")
		}
		if is.maxArgs < was.maxArgs {
			report("it takes fewer arguments")
		}
	}
	return breaks, nil
}

// values are tried on a flag in turn. Those that fit fewer types come first, so
// that a flag whose type was narrowed refuses its example.
var values = []string{"text", "0.5", "7", "7s", "2026-01-02"}

// example returns arguments that the program accepts, and that end in the flag.
func (help helper) example(command, flag string) (args []string, err error) {
	spellings := []string{flag}
	if name, placeholder, takesValue := strings.Cut(flag, "="); takesValue {
		if strings.HasPrefix(name, "--") {
			name += "="
		}
		spellings = nil
		for _, value := range slices.Concat(values, strings.Split(strings.Trim(placeholder, `"`), "|")) {
			spellings = append(spellings, name+value)
		}
	}
	for _, spelling := range spellings {
		args = append(strings.Fields(command), spelling)
		if _, err = help(args...); err == nil {
			return args, nil
		}
	}
	return nil, fmt.Errorf("found no example of %s that the release accepts; add one to values: %w", flag, err)
}

// kongHelper stands for a program with the command line of a T.
func kongHelper[T any](compact bool) helper {
	return func(args ...string) (string, error) {
		var (
			text   strings.Builder
			helped bool
		)
		parser := kong.Must(new(T), kong.Name("p"), kong.Writers(&text, &text),
			kong.ConfigureHelp(kong.HelpOptions{Compact: compact}), kong.Exit(func(int) { helped = true }))
		if _, err := parser.Parse(slices.Concat(args, []string{"--help"})); !helped {
			return "", err
		}
		return text.String(), nil
	}
}

func TestCommandBreaksAreFound(t *testing.T) {
	t.Setenv("COLUMNS", "10000")
	type before struct {
		Venue struct {
			Add struct {
				Dir                               string `required:""`
				Gone, Narrowed, Demanded, Renamed string
				Count                             int  `aliases:"number"`
				Yes                               bool `short:"y"`
			} `cmd:""`
			Gone    struct{} `cmd:""`
			Renamed struct{} `cmd:""`
		} `cmd:""`
		Verify struct {
			Files []string `arg:"" optional:""`
		} `cmd:""`
	}
	type after struct {
		Venue struct {
			Add struct {
				Dir, Added      string
				Narrowed, Count int
				Demanded        string `required:""`
				Other           string `aliases:"renamed"`
				Yes             bool
			} `cmd:""`
			Other struct{} `cmd:"" aliases:"renamed"`
		} `cmd:""`
		Verify struct {
			File string `arg:""`
		} `cmd:""`
		Added struct{} `cmd:""`
	}
	want := []string{
		"p venue add: --gone=text is refused",
		"p venue add: --narrowed=text is refused",
		"p venue add: -y is refused",
		"p venue add: --number=7 is refused",
		"p venue add: --demanded has become required",
		"p venue gone: the command is gone",
		"p verify: it needs more arguments",
		"p verify: it takes fewer arguments",
	}
	for _, compact := range []bool{false, true} {
		got, err := commandBreaks("p", kongHelper[before](compact), kongHelper[after](compact), map[string][]string{"p venue add": {"--number=N"}})
		must.OK(t, err)
		if !slices.Equal(got, want) {
			t.Errorf("compact %t: got the breaks %q, want %q", compact, got, want)
		}
	}
}
