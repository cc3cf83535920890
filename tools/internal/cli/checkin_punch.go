package cli

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spotr-project/spotr/tools/guest"
)

type punchJSON struct {
	Venue string   `json:"venue"`
	Name  string   `json:"name"`
	Card  cardJSON `json:"card"`
}

// offerPunch follows a look that led to no check-in, for the reason given. A guest who is
// already counted is asked too: one who came back at once would not pass for one who declined.
func (c checkinCommand) offerPunch(t *terminal, g *guest.Guest, address string, r guest.Request, reason error) error {
	counted := errors.Is(reason, guest.ErrAlreadyCounted)
	if !r.PunchDue || !counted && !errors.As(reason, new(declined)) {
		if counted {
			c.tellProgress(t, r.Card)
		}
		return reason
	}
	fmt.Fprintf(t.notes, "%s gives a punch without your answers too, towards: %s\n", r.Name, r.Card.Text)
	yes, err := t.confirm("Take only the punch? You could then not check in here until tomorrow.")
	if err != nil || !yes {
		return cmp.Or(err, reason)
	}
	if !counted {
		return c.punch(t, g, address, r)
	}
	if punched, err := g.Punch(t.ctx, address, r); err != nil {
		fmt.Fprintf(t.notes, "Warning: you got no punch: %v\n", err)
	} else {
		c.tellProgress(t, &punched)
	}
	return reason
}

func (c checkinCommand) punch(t *terminal, g *guest.Guest, address string, r guest.Request) error {
	punched, err := g.Punch(t.ctx, address, r)
	if err != nil {
		return err
	}
	if c.JSON {
		return printJSON(t, punchJSON{Venue: punched.Venue.String(), Name: punched.Name, Card: jsonOfCard(punched)})
	}
	fmt.Fprintf(t.out, "Punched at %s. No answers were sent.\n", punched.Name)
	c.tellProgress(t, &punched)
	return nil
}

// tellProgress keeps out of the way of JSON.
func (c checkinCommand) tellProgress(t *terminal, held *guest.PunchCard) {
	if held == nil {
		return
	}
	to := t.out
	if c.JSON {
		to = t.notes
	}
	fmt.Fprintf(to, "Punch card: %s, towards: %s\n", progress(*held), held.Text)
	if held.Reward != "" {
		fmt.Fprintln(to, `It is full. To show it at the counter, run "spotr punches".`)
	}
}
