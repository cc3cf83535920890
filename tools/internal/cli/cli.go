// Package cli is the command line of spotr.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/alecthomas/kong"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/tools/guest"
)

// Exit codes.
const (
	exitDone = iota
	exitFailed
	exitUsage
	exitAlreadyCounted
	exitTooSlow
)

type commandLine struct {
	Version kong.VersionFlag `help:"Print the version."`

	Enroll       enrollCommand   `cmd:"" help:"Join a provider with an invite."`
	Profile      profileCommand  `cmd:"" help:"Show or change your answers. They leave this device only encrypted."`
	Checkin      checkinCommand  `cmd:"" help:"Check in at the venue you are at."`
	Stats        statsCommand    `cmd:"" help:"Show a venue's totals."`
	Records      recordsCommand  `cmd:"" help:"Print a venue's latest records as JSON."`
	Verify       verifyCommand   `cmd:"" help:"Check records from the provider's public key alone."`
	Status       statusCommand   `cmd:"" help:"Show your provider and your passes."`
	Renew        renewCommand    `cmd:"" help:"Fetch next month's pass now."`
	RecoveryCode recoveryCommand `cmd:"" help:"Show your recovery code again."`
	Demo         demoCommand     `cmd:"" help:"Run a provider, an appliance and guests on this machine."`
}

// usageError is a mistake in the command line that the parser cannot see.
type usageError struct{ error }

// Run runs one command and returns its exit code.
func Run(ctx context.Context, version string, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	parser := kong.Must(&commandLine{},
		kong.Name("spotr"), kong.Description("Be counted at a venue without anyone learning your answers."),
		kong.Vars{"version": version}, kong.Writers(stdout, stderr), kong.ConfigureHelp(kong.HelpOptions{Compact: true}))
	command, err := parser.Parse(args)
	if err != nil {
		err = usageError{err}
	} else {
		err = command.Run(newTerminal(ctx, stdin, stdout, stderr))
	}
	if err == nil {
		return exitDone
	}
	code, hint := advise(err)
	fmt.Fprintln(stderr, "spotr:", err)
	if hint != "" {
		fmt.Fprintln(stderr, hint)
	}
	return code
}

// advise returns the exit code of an error, and what to try next.
func advise(err error) (int, string) {
	var misfit *schema.MisfitError
	switch {
	case errors.As(err, new(usageError)):
		return exitUsage, `Run "spotr --help" for usage.`
	case errors.Is(err, guest.ErrAlreadyCounted):
		return exitAlreadyCounted, ""
	case errors.Is(err, guest.ErrTooSlow):
		return exitTooSlow, "Nothing was spent. Move closer to the venue's device, turn off any VPN, and try again."
	case errors.Is(err, guest.ErrNotEnrolled):
		return exitFailed, `Run "spotr enroll INVITE" with an invite from your provider.`
	case errors.Is(err, guest.ErrNoVenue):
		return exitFailed, "Are you on the venue's Wi-Fi? It is safe to try again: a venue counts you once."
	case errors.Is(err, guest.ErrPassExpired):
		return exitFailed, `Go online and run "spotr renew".`
	case errors.Is(err, card.ErrExpired):
		return exitFailed, "Check this device's clock. If it is right, the venue's device has been offline too long."
	case errors.As(err, &misfit):
		return exitFailed, `Change it with "spotr profile set", or leave it out of a check-in with --withhold.`
	}
	return exitFailed, ""
}
