package demo

import (
	"context"
	"os"
	"strings"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/tools/webapp"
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
	self = ShellWord(self)
	var entries []string
	for _, d := range r.Schema.Dimensions {
		if d.FromProfile() {
			entries = append(entries, ShellWord(d.Entry()+"="+example(d)))
		}
	}
	r.say("\nEverything is still running.")
	if err := r.offerApp(ctx, links.origin); err != nil {
		return err
	}
	r.say("\nTo check in from another terminal:\n")
	r.say("  export SPOTR_HOME=%s", ShellWord(string(r.home("you"))))
	r.say("  %s enroll %s", self, ShellWord(invite.Link()))
	if len(entries) > 0 {
		r.say("  %s profile set %s", self, strings.Join(entries, " "))
	}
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
	r.say("\nSign-up is on. Give any address: no mail leaves this machine, and each is shown here.")
	if webapp.Check() == nil {
		r.say("As a stranger who scans the poster, open this in a private window: %s", trust.CheckInLink(links.origin, r.address))
	}
	r.say("Or, with another SPOTR_HOME: %s signup --url %s --provider-key %s you@example.com", self, r.url, r.provider.Anchor())
	r.say("\nFor more invites: spotr-provider guest invite --dir %s NAME", ShellWord(r.providerDir()))
	r.say("Press Ctrl-C to stop, and to delete it all.")
	r.showMail(ctx, links.origin)
	return nil
}

// offerApp prints one link that both enrols and leads to the venue. Browsers count
// loopback as secure, so it needs no certificate.
func (r run) offerApp(ctx context.Context, origin string) error {
	if err := webapp.Check(); err != nil {
		r.say("There is no link for your browser, since %v.", err)
		return nil
	}
	invite, err := r.provider.InviteGuest(ctx, "your-browser")
	if err != nil {
		return err
	}
	invite.Provider = origin
	r.say("To check in from a browser on this machine, open:\n\n%s&at=%s", invite.Link(), r.address)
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

// ShellWord quotes text for a POSIX shell, unless it needs none.
func ShellWord(text string) string {
	if strings.Trim(text, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,/:") == "" {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
