// Command spotrd is the daemon at a venue.
package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/spotr-project/spotr/appliance"
)

// version is set by the linker.
var version = "dev"

type commandLine struct {
	Config  string           `required:"" placeholder:"spotr.toml" help:"The venue's settings."`
	Version kong.VersionFlag `help:"Print the version."`

	Run   runCommand   `cmd:"" default:"withargs" help:"Serve guests and sync with the provider (the default)."`
	Check checkCommand `cmd:"" help:"Print the settings as understood, with secrets masked."`
}

type runCommand struct {
	Data       string `required:"" placeholder:"DIR" help:"Where keys and counters are kept."`
	NoHardware bool   `help:"Run on a laptop, with no hotspot."`
	Listen     string `default:"127.0.0.1:7420" placeholder:"HOST:PORT" help:"Where guests connect, with --no-hardware."`
}

func (c runCommand) Run(line *commandLine) error {
	if !c.NoHardware {
		return errors.New("this build drives no hotspot: add --no-hardware")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	listener, err := net.Listen("tcp", c.Listen)
	if err != nil {
		return err
	}
	return appliance.Run(ctx, appliance.Options{
		Config: line.Config, Data: c.Data, Listener: listener,
		Log: slog.New(slog.NewTextHandler(os.Stderr, nil)), Version: version,
	})
}

type checkCommand struct{}

func (checkCommand) Run(line *commandLine) error {
	settings, err := appliance.Check(line.Config)
	fmt.Print(settings)
	return err
}

func main() {
	var line commandLine
	parser := kong.Must(&line, kong.Name("spotrd"), kong.Description("The Spotr daemon at a venue."), kong.Vars{"version": version})
	command, err := parser.Parse(os.Args[1:])
	if err != nil {
		fmt.Fprintf(os.Stderr, "spotrd: %v\nRun \"spotrd --help\" for usage.\n", err)
		os.Exit(2)
	}
	if err := command.Run(&line); err != nil {
		fmt.Fprintln(os.Stderr, "spotrd:", err)
		os.Exit(1)
	}
}
