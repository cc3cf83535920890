package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/tools/guest"
)

// codeTries is how many guesses a provider allows at one code.
const codeTries = 5

type signupCommand struct {
	Email       string `arg:"" help:"Your e-mail address."`
	URL         string `required:"" placeholder:"https://HOST" help:"The provider's address."`
	ProviderKey string `required:"" placeholder:"KEY" help:"The provider's key, which is on its front page."`
	Language    string `placeholder:"CODE" help:"The mail's language: en, es, fr, de or ar. The default is your system's."`
	Proxy       string `placeholder:"socks5://HOST:PORT" help:"Reach the provider through this SOCKS5 proxy, now and from now on."`
	Reset       bool   `help:"Replace a lost recovery code. This works once in 30 days."`
}

func (c signupCommand) Run(t *terminal) error {
	key, err := trust.ParseAnchor(c.ProviderKey)
	if err != nil {
		return usageError{err}
	}
	g, err := guestThrough(t, c.Proxy)
	if err != nil {
		return err
	}
	language := cmp.Or(c.Language, os.Getenv("LC_ALL"), os.Getenv("LC_MESSAGES"), os.Getenv("LANG"))
	pending, err := g.SignUp(t.ctx, c.URL, key, c.Email, language)
	if err != nil {
		return err
	}
	fmt.Fprintln(t.notes, "A mail with a code and an invite link is on its way.")
	if t.echoes { // A script cannot know the code, and must not be kept waiting.
		if done, err := c.confirm(t, g, pending); done || err != nil {
			return err
		}
	}
	command := "spotr enroll LINK"
	if c.Reset {
		command = "spotr enroll --reset LINK"
	}
	fmt.Fprintf(t.out, "Within an hour, run %q with the link in the mail.\n", command)
	return nil
}

// confirm enrols by the mailed code, unless the guest gives none.
func (c signupCommand) confirm(t *terminal, g *guest.Guest, pending guest.Signup) (done bool, _ error) {
	for try := 1; ; try++ {
		code, err := t.ask("Code, or Enter to use the link instead: ")
		if code == "" {
			return false, err
		}
		invite, enrolled, err := g.Confirm(t.ctx, pending, code)
		if refused, ok := errors.AsType[*guest.SignupError](err); ok && refused.Code == "bad-code" && try < codeTries {
			fmt.Fprintln(t.notes, "That code is wrong, or has expired.")
			continue
		}
		if err != nil {
			return false, err
		}
		way := enrollCommand{Reset: c.Reset, Recover: enrolled && !c.Reset}
		if way.Recover {
			fmt.Fprintln(t.notes, `This address has an account. If its recovery code is lost, run "spotr enroll --reset LINK" with the link in the mail.`)
		}
		return true, way.join(t, g, invite)
	}
}
