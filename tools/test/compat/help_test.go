//go:build compat && unix

package compat

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
)

// A helper runs a program with --help after the given arguments. The parser
// refuses unknown commands, unknown flags and values of the wrong type before it
// prints the help, and runs nothing after it.
type helper func(args ...string) (string, error)

// A page is what kong's --help says of one command.
type page struct {
	// path holds the command's words, each with its aliases.
	path [][]string
	// commands holds every command below this one.
	commands []string
	// flags holds each spelling, with "=" and a placeholder if it takes a value.
	flags    []string
	required []string
	// minArgs and maxArgs bound the number of arguments that are not flags.
	minArgs, maxArgs int
}

var (
	usageLine    = regexp.MustCompile(`\AUsage: \S+((?: [a-z][\w-]*(?: \(\S+\))?)*)(.*)`)
	pathWord     = regexp.MustCompile(`([\w-]+)(?: \((\S+)\))?`)
	requiredFlag = regexp.MustCompile(` (--[\w-]+)`)
	argument     = regexp.MustCompile(` (\[?)<[^>]+>( \.\.\.)?`)
	flagLine     = regexp.MustCompile(`(?m)^ {2,6}(?:(-\w), )?--(\[no-\])?([\w-]+)(=\S+)?`)
	commandLine  = regexp.MustCompile(`(?m)^  ([a-z][\w-]*(?: \(\S+\))?(?: [a-z][\w-]*(?: \(\S+\))?)*)`)
	aliases      = regexp.MustCompile(` \(\S+\)`)
)

// page reads the help of a command, whose lines must not be wrapped.
func (help helper) page(command string) (p page, _ error) {
	text, err := help(strings.Fields(command)...)
	if err != nil {
		return p, err
	}
	usage := usageLine.FindStringSubmatch(text)
	_, lists, found := strings.Cut(text, "\nFlags:\n")
	if usage == nil || !found {
		return p, fmt.Errorf("the help has no usage line or no flags:\n%s", text)
	}
	for _, m := range pathWord.FindAllStringSubmatch(usage[1], -1) {
		p.path = append(p.path, append(strings.Split(m[2], ","), m[1]))
	}
	for _, m := range requiredFlag.FindAllStringSubmatch(usage[2], -1) {
		p.required = append(p.required, m[1])
	}
	for _, m := range argument.FindAllStringSubmatch(usage[2], -1) {
		if p.maxArgs++; m[2] != "" {
			p.maxArgs = math.MaxInt16
		}
		if m[1] == "" {
			p.minArgs++
		}
	}
	for _, m := range flagLine.FindAllStringSubmatch(lists, -1) {
		short, negatable, name, value := m[1], m[2] != "", m[3], m[4]
		if name == "help" {
			continue
		}
		p.flags = append(p.flags, "--"+name+value)
		if short != "" {
			p.flags = append(p.flags, short+value)
		}
		if negatable {
			p.flags = append(p.flags, "--no-"+name)
		}
	}
	for _, m := range commandLine.FindAllStringSubmatch(lists, -1) {
		p.commands = append(p.commands, aliases.ReplaceAllString(m[1], ""))
	}
	return p, nil
}

// describes reports whether the page is about the command, and not about one
// that took its last words for arguments.
func (p page) describes(command string) bool {
	return slices.EqualFunc(p.path, strings.Fields(command), slices.Contains[[]string])
}
