package demo

import (
	"context"
	"strings"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/tools/internal/demo/inbox"
	"github.com/spotr-project/spotr/tools/webapp"
)

// catchMail must come before the provider starts.
func (r *run) catchMail(ctx context.Context) (err error) {
	mails := make(chan inbox.Mail)
	r.mails = mails
	r.inbox, err = inbox.Open(func(m inbox.Mail) {
		select {
		case mails <- m:
		case <-ctx.Done():
		}
	})
	return err
}

// showMail prints each mail until ctx ends. No browser trusts the demo's CA, so an invite
// is repeated at the origin where one finds the app.
func (r run) showMail(ctx context.Context, origin string) {
	for {
		select {
		case <-ctx.Done():
			return
		case m := <-r.mails:
			r.say("\nMail to %s: %s\n", wire.Printable(m.To), wire.Printable(m.Subject))
			var invite string
			for line := range strings.Lines(m.Text) {
				line = wire.Printable(strings.TrimSpace(line))
				r.say("  | %s", line)
				if path, ok := strings.CutPrefix(line, r.url); ok {
					invite = path
				}
			}
			if invite != "" && webapp.Check() == nil {
				r.say("\nIn a browser, open this in place of that link: %s%s&at=%s", origin, invite, r.address)
			}
		}
	}
}
