package cli

import (
	"fmt"
	"io"
	"os"
	"strings"

	qr "github.com/piglig/go-qr"
	"golang.org/x/term"

	"github.com/spotr-project/spotr/tools/guest"
)

type punchesCommand struct {
	Discard string `placeholder:"ID" xor:"what" help:"Delete this card for good, as after claiming its reward."`
	JSON    bool   `xor:"what" help:"Print the cards as JSON."`
}

type cardJSON struct {
	ID            string `json:"id,omitempty"`
	Venue         string `json:"venue"`
	Name          string `json:"name"`
	Text          string `json:"text"`
	Punches       int    `json:"punches"`
	Visits        int    `json:"visits"`
	Reward        string `json:"reward,omitempty"`
	HonouredUntil string `json:"honoured_until,omitempty"`
	Revoked       bool   `json:"revoked,omitempty"`
}

func jsonOfCard(c guest.PunchCard) cardJSON {
	j := cardJSON{ID: c.ID, Venue: c.Venue.String(), Name: c.Name, Text: c.Text, Punches: c.Punches, Visits: c.Visits, Reward: c.Reward, Revoked: c.Revoked}
	if c.Ended && !c.Revoked {
		j.HonouredUntil = c.HonouredUntil.String()
	}
	return j
}

func (c punchesCommand) Run(t *terminal) error {
	g, err := t.guest()
	if err != nil {
		return err
	}
	if c.Discard != "" {
		return g.DiscardCard(c.Discard)
	}
	cards, err := g.PunchCards()
	if err != nil {
		return err
	}
	if c.JSON {
		all := []cardJSON{}
		for _, held := range cards {
			all = append(all, jsonOfCard(held))
		}
		return printJSON(t, all)
	}
	if len(cards) == 0 {
		fmt.Fprintln(t.out, "You have no punch cards. Checking in at a venue that has a perk starts one.")
	}
	for _, held := range cards {
		if err := listCard(t.out, held); err != nil {
			return err
		}
	}
	return nil
}

func progress(c guest.PunchCard) string { return fmt.Sprintf("%d of %d punches", c.Punches, c.Visits) }

func listCard(w io.Writer, c guest.PunchCard) error {
	fmt.Fprintf(w, "%s: %s\n  %s (card %s)\n", c.Name, c.Text, progress(c), c.ID)
	switch {
	case c.Revoked:
		fmt.Fprintln(w, "  The perk was withdrawn, and its cards are no longer honoured.")
	case c.Ended && c.Reward == "":
		fmt.Fprintln(w, "  The perk has ended, so this card can no longer be filled.")
	case c.Ended:
		fmt.Fprintf(w, "  The perk has ended. Claim your reward by %s.\n", c.HonouredUntil)
	}
	if c.Reward == "" {
		return nil
	}
	fmt.Fprintf(w, "  Show this at the counter, and to nobody else. It is good once.\n  %s\n", c.Reward)
	if file, ok := w.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		return drawQR(w, c.Reward)
	}
	return nil
}

// drawQR puts two rows of modules on a line, black on white whatever the terminal's colours.
func drawQR(w io.Writer, text string) error {
	const (
		quietZone           = 4
		blackOnWhite, reset = "\x1b[38;5;16;48;5;231m", "\x1b[0m"
	)
	code, err := qr.EncodeText(text, qr.Low)
	if err != nil {
		return err
	}
	dark := func(x, y int) int {
		if min(x, y) >= 0 && max(x, y) < code.Size() && code.Module(x, y) {
			return 1
		}
		return 0
	}
	blocks := []rune(" ▀▄█")
	var picture strings.Builder
	for y := -quietZone; y < code.Size()+quietZone; y += 2 {
		picture.WriteString(blackOnWhite)
		for x := -quietZone; x < code.Size()+quietZone; x++ {
			picture.WriteRune(blocks[dark(x, y)+2*dark(x, y+1)])
		}
		picture.WriteString(reset + "\n")
	}
	_, err = io.WriteString(w, picture.String())
	return err
}
