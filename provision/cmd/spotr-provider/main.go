// Command spotr-provider runs a Spotr provider, and is its staff's tool.
package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
	"time"
	_ "time/tzdata" // A venue's zone must be known on a machine that has none installed.

	"github.com/alecthomas/kong"

	"github.com/spotr-project/spotr/provision/internal/instance"
)

const (
	exitFailed = 1
	exitUsage  = 2
)

// version can be set with -ldflags "-X main.version=...".
var version string

type commands struct {
	Version kong.VersionFlag `help:"Print the version."`

	Init    initCommand    `cmd:"" help:"Make a new provider."`
	Serve   serveCommand   `cmd:"" help:"Serve guests and devices."`
	Key     keyCommand     `cmd:"" help:"Print the provider key, which checks records."`
	Backup  backupCommand  `cmd:"" help:"Write the keys and the database to one file, also while serving."`
	Restore restoreCommand `cmd:"" help:"Make a provider in an empty directory from a backup."`
	Venue   struct {
		Add     venueAdd     `cmd:"" help:"Add a venue, write its spotr.toml or SD image and print its id."`
		List    venueList    `cmd:"" help:"List the venues."`
		Import  venueImport  `cmd:"" help:"Add all the venues of a CSV file, or none."`
		Show    venueShow    `cmd:"" help:"Print a venue as JSON, with its schema, owners and abandoned cycles."`
		Change  venueChange  `cmd:"" help:"Change a venue's name, k, schema, place or suite."`
		Sheet   venueSheet   `cmd:"" help:"Print the HTML of a venue's sheet, with its QR code."`
		Revoke  venueRevoke  `cmd:"" help:"Shut a venue's device out."`
		Replace venueReplace `cmd:"" help:"Revoke a venue's device and write the spotr.toml or SD image of the next."`
		Records venueRecords `cmd:"" help:"Print a venue's records as JSON."`
	} `cmd:"" help:"Look after venues."`
	Guest struct {
		Invite guestInvite `cmd:"" help:"Print an invite to an account."`
		Reset  guestReset  `cmd:"" help:"Void an account's recovery code and print a new invite."`
	} `cmd:"" help:"Look after guests' accounts."`
	Perk   perkCommands   `cmd:"" help:"Look after venues' punch cards."`
	Staff  staffCommands  `cmd:"" help:"Look after who may use the console."`
	Owner  ownerCommands  `cmd:"" help:"Look after venues' owners."`
	Audit  auditCommand   `cmd:"" help:"Print what staff have done, newest first."`
	Update updateCommands `cmd:"" help:"Publish firmware and roll it out."`
	ISafe  isafeCommands  `cmd:"" name:"isafe" help:"Publish safety indexes and venues' labels."`
	Domain struct {
		Off domainOff `cmd:"" help:"Forget the venue domain, so that appliances get no more certificates."`
	} `cmd:"" help:"Look after the domain that serve --venue-domain stored."`
}

func main() { os.Exit(run()) }

func run() int {
	parser := kong.Must(&commands{},
		kong.Name("spotr-provider"),
		kong.Description("The Spotr provider: it certifies venues, issues passes, opens cycles and keeps records."),
		kong.Vars{"version": "spotr-provider " + buildVersion()},
	)
	command, err := parser.Parse(os.Args[1:])
	if err != nil {
		fmt.Fprintf(os.Stderr, "spotr-provider: %v\nRun spotr-provider --help for usage.\n", withoutAddress(err))
		return exitUsage
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // A second signal kills.
	command.BindTo(ctx, (*context.Context)(nil))
	if err := command.Run(); err != nil {
		fmt.Fprintf(os.Stderr, "spotr-provider: %v\n", err)
		return exitFailed
	}
	return 0
}

func buildVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		return info.Main.Version
	}
	return version
}

// directory is the flag that every command has.
type directory struct {
	Dir string `required:"" placeholder:"D" help:"The provider's directory."`
}

// Validate keeps an unset shell variable from meaning the current directory.
func (d directory) Validate() error {
	if d.Dir == "" {
		return errors.New("--dir must name the provider's directory")
	}
	return nil
}

// with opens the provider for the length of one command.
func (d directory) with(ctx context.Context, command func(*instance.Instance) error) error {
	provider, err := instance.Open(ctx, d.Dir, time.Now, slog.New(slog.NewTextHandler(os.Stderr, nil)))
	if err != nil {
		return err
	}
	return errors.Join(command(provider), provider.Close())
}

// result prints one line of a command's result.
func result(line string) error {
	_, err := fmt.Println(line)
	return err
}
