package demo

import (
	"context"
	"os"
	"strings"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

// keep prints how to check in by hand and how to reach the consoles, and waits.
func (r run) keep(ctx context.Context) error {
	bakery, err := r.addBakery(ctx)
	if err != nil {
		return err
	}
	links, err := r.openConsoles(ctx, r.venue, bakery)
	if err != nil {
		return err
	}
	invite, err := r.provider.InviteGuest(ctx, "you")
	if err != nil {
		return err
	}
	self, err := os.Executable()
	if err != nil {
		self = "spotr"
	}
	self = shellWord(self)
	var entries []string
	for _, d := range r.Schema.Dimensions {
		entries = append(entries, shellWord(d.Entry()+"="+example(d)))
	}
	r.say("\nEverything is still running. To check in yourself, in another terminal:\n")
	r.say("  export SPOTR_HOME=%s", shellWord(string(r.home("you"))))
	r.say("  %s enroll %s", self, shellWord(invite.Link()))
	r.say("  %s profile set %s", self, strings.Join(entries, " "))
	checkin := "checkin"
	if r.Suite == card.Paper {
		checkin += " --allow-paper"
	}
	for _, command := range []string{checkin, "stats", "verify"} {
		r.say("  %s %s --at %s", self, command, r.address)
	}
	r.say("\nOwner dashboard: %s", links.owner)
	r.say("Staff console:   %s", links.staff)
	r.say("A second venue, Demo Bakery, is now playing %d past days of made-up check-ins. Reload to see its trends grow.", historyDays)
	r.say("\nFor more invites: spotr-provider guest invite --dir %s NAME", shellWord(r.providerDir()))
	r.say("Press Ctrl-C to stop, and to delete it all.")
	<-ctx.Done()
	return nil
}

func example(d schema.Dimension) string {
	switch d.Kind {
	case schema.Categories:
		return d.Values[0]
	case schema.Distance:
		return Place.String()
	default:
		return d.Edges[0].String()
	}
}

// shellWord quotes text for a POSIX shell, unless it needs none.
func shellWord(text string) string {
	if strings.Trim(text, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,/:") == "" {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
