// Package cli is the command line of spotr.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/alecthomas/kong"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/snapshot"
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

const description = `Be counted at a venue as one of a group, without giving your name.

  spotr enroll INVITE
  spotr profile set age=34 gender=female
  spotr checkin

With no invite at hand, try "spotr signup" or "spotr demo". Your account and profile are kept in $SPOTR_HOME, or else in your configuration folder.`

type commandLine struct {
	Version kong.VersionFlag `help:"Print the version."`

	Signup       signupCommand   `cmd:"" help:"Join a provider with your e-mail address, if it allows that."`
	Enroll       enrollCommand   `cmd:"" help:"Join a provider with an invite."`
	Profile      profileCommand  `cmd:"" help:"Show or change your answers. They leave this device only encrypted."`
	Checkin      checkinCommand  `cmd:"" help:"Check in at the venue you are at."`
	Punches      punchesCommand  `cmd:"" help:"Show your punch cards, and the reward of a full one."`
	Stats        statsCommand    `cmd:"" help:"Show a venue's totals."`
	Records      recordsCommand  `cmd:"" help:"Print a venue's latest records as JSON."`
	Verify       verifyCommand   `cmd:"" help:"Check records from the provider's public key alone."`
	Status       statusCommand   `cmd:"" help:"Show your provider, your passes and your limits."`
	Renew        renewCommand    `cmd:"" help:"Fetch next month's pass now."`
	Proxy        proxyCommand    `cmd:"" help:"Reach the provider through a SOCKS5 proxy, such as Tor."`
	RecoveryCode recoveryCommand `cmd:"" help:"Show your recovery code again."`
	Room         roomCommand     `cmd:"" help:"For installers: time the Wi-Fi, and suggest a limit for spotr.toml."`
	Snapshot     snapshotCommand `cmd:"" help:"Profile the people around you, with no venue and no provider."`
	ISafe        isafeCommand    `cmd:"" name:"isafe" help:"Safety labels for blocks, guests and venues."`
	Demo         demoCommand     `cmd:"" help:"Run a provider, an appliance and guests on this machine."`
}

// usageError is a mistake in the command line that the parser cannot see.
type usageError struct{ error }

var errInterrupted = errors.New("interrupted")

// Run runs one command and returns its exit code.
func Run(ctx context.Context, version string, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	parser := kong.Must(&commandLine{},
		kong.Name("spotr"), kong.Description(description),
		kong.Vars{"version": "spotr " + version}, kong.Writers(stdout, stderr), kong.ConfigureHelp(kong.HelpOptions{Compact: true}))
	if len(args) > 0 && args[0] == "help" {
		args = slices.Concat(args[1:], []string{"--help"})
	}
	command, err := parser.Parse(args)
	if mistake, ok := errors.AsType[*kong.ParseError](err); ok {
		command = mistake.Context
	}
	if len(args) == 0 && command != nil {
		parser.Stdout = stderr
		_ = command.PrintUsage(false) // Nowhere is left to report a failure.
		return exitUsage
	}
	if err != nil {
		err = usageError{err}
	} else {
		err = command.Run(newTerminal(ctx, stdin, stdout, stderr))
	}
	if err == nil {
		return exitDone
	}
	if ctx.Err() != nil {
		err = errInterrupted
	}
	code, hint := advise(err, helpFor(command))
	fmt.Fprintln(stderr, "spotr:", err)
	if hint != "" {
		fmt.Fprintln(stderr, hint)
	}
	return code
}

// helpFor returns the command that explains as much of a command line as was
// understood.
func helpFor(command *kong.Context) string {
	words := "--help"
	if command != nil {
		for node := command.Selected(); node != nil && node.Parent != nil; node = node.Parent {
			words = node.Name + " " + words
		}
	}
	return "spotr " + words
}

// advise returns the exit code of an error, and what to try next.
func advise(err error, help string) (int, string) {
	var misfit *schema.MisfitError
	switch {
	case errors.As(err, new(usageError)):
		return exitUsage, fmt.Sprintf("Run %q for usage.", help)
	case errors.Is(err, guest.ErrAlreadyCounted), errors.Is(err, guest.ErrAlreadyPunched):
		return exitAlreadyCounted, ""
	case errors.Is(err, guest.ErrTooSlow):
		return exitTooSlow, "Nothing was spent. Move closer to the venue's device, turn off any VPN, and try again."
	case errors.Is(err, guest.ErrPaperSuite):
		return exitFailed, "Nothing was sent. To check in all the same, add --allow-paper."
	case errors.Is(err, guest.ErrNotEnrolled):
		return exitFailed, `Run "spotr enroll INVITE" with an invite from your provider.`
	case errors.Is(err, guest.ErrDamaged):
		home, _ := guest.Home() // The state was read from there.
		return exitFailed, fmt.Sprintf("The state is the file guest.json in %s.", home)
	case errors.Is(err, guest.ErrShareSpent):
		return exitFailed, "Your own answers stay sealed, though the collector may have the totals. You can join again in 15 minutes."
	case errors.Is(err, snapshot.ErrSpoiled):
		return exitFailed, "Nothing can be opened without every share. Those who gave theirs can join again in 15 minutes."
	case errors.Is(err, guest.ErrTooSoon):
		return exitFailed, "Two snapshots that differ by one person would reveal that person, so you join at most one in 15 minutes."
	case errors.Is(err, guest.ErrNoCollector):
		return exitFailed, "Nothing was opened. Join the collector's network and turn off any VPN, or give its address with --at HOST:PORT."
	case errors.Is(err, guest.ErrNoneFound):
		return exitFailed, "Join the venue's Wi-Fi and turn off any VPN, or give the venue's address with --at HOST:PORT."
	case errors.Is(err, guest.ErrNoVenue):
		return exitFailed, "Are you on the venue's Wi-Fi? It is safe to try again: a venue counts you once."
	case errors.Is(err, guest.ErrSmallGroup), errors.Is(err, guest.ErrSmallSnapshot):
		return exitFailed, `To accept smaller groups, run "spotr profile min-k K".`
	case errors.Is(err, guest.ErrWeakLevel):
		return exitFailed, `To accept a weaker level, run "spotr profile floor LEVEL".`
	case errors.Is(err, api.Conflict):
		return exitFailed, `To move your account to this device, run "spotr enroll --recover INVITE". If its recovery code is lost, see "spotr signup --reset".`
	case errors.Is(err, api.BadToken):
		return exitFailed, `To move your account to this device, run "spotr enroll --recover INVITE".`
	case errors.Is(err, guest.ErrPassExpired):
		return exitFailed, `Go online and run "spotr renew".`
	case errors.Is(err, card.ErrExpired):
		return exitFailed, "Check this device's clock. If it is right, the venue's device has been offline too long."
	case errors.As(err, &misfit):
		return exitFailed, `Change it with "spotr profile set", or leave it out of a check-in with --withhold.`
	}
	return exitFailed, ""
}
