package cli

import (
	"errors"
	"fmt"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/internal/wifi"
)

type checkinCommand struct {
	venueFlag
	Join       *string  `placeholder:"SSID" help:"Join this Wi-Fi with a random MAC address, and leave afterwards (Linux). A passphrase is asked for, or read from SPOTR_WIFI_PASSPHRASE."`
	Yes        bool     `short:"y" help:"Agree to whatever the venue asks, within your floor, without a prompt. Warnings come afterwards."`
	AllowPaper bool     `help:"Check in even if the venue uses the paper suite, which lets it read your answers."`
	Withhold   []string `placeholder:"NAME" sep:"none" help:"Give no answer to this question. May be repeated."`
	Answer     []string `placeholder:"NAME=VALUE" sep:"none" help:"Answer a question of the venue's own, for this visit. May be repeated."`
	PunchOnly  bool     `help:"Give no answers, and take only the punch on the venue's card. That is final for the day."`
	JSON       bool     `help:"Print the receipt as JSON."`
}

// Help is shown by "spotr checkin --help".
func (checkinCommand) Help() string {
	return "Shows what the venue asks, how your profile answers it and how private that is, and waits for your yes. " +
		"Where the venue has a punch card, you get the day's punch too, even if you decline or are already counted.\n\n" +
		"Exit codes: 0 checked in or punched, 1 failed or declined, 2 wrong usage, 3 already counted or punched, 4 too slow."
}

type checkinJSON struct {
	Venue   string            `json:"venue"`
	Name    string            `json:"name"`
	Cycle   string            `json:"cycle"`
	Day     string            `json:"day"`
	K       int               `json:"k"`
	Suite   string            `json:"suite"`
	Privacy string            `json:"privacy"`
	Sent    map[string]string `json:"sent"`
	Answers map[string]string `json:"answers"`
	Receipt []byte            `json:"receipt"`
	Card    *cardJSON         `json:"card,omitempty"`
}

func (c checkinCommand) Run(t *terminal) error {
	if err := c.check(); err != nil {
		return err
	}
	if c.PunchOnly && len(c.Answer)+len(c.Withhold) > 0 {
		return usageError{errors.New("--punch-only sends no answers, so it takes neither --answer nor --withhold")}
	}
	answers, err := parseEntries(c.Answer)
	if err != nil {
		return err
	}
	g, err := t.guest()
	if err != nil {
		return err
	}
	if _, err := g.Status(); err != nil {
		return err
	}
	if c.Join != nil {
		if err := wifi.CheckSSID(*c.Join); err != nil {
			return usageError{err}
		}
		var leave func()
		if g, leave, err = t.join(g, *c.Join); err != nil {
			return err
		}
		defer leave()
	}
	address, err := c.address(t)
	if err != nil {
		return err
	}
	t.warnOfFactoryMAC(address)
	if c.PunchOnly {
		return c.punch(t, g, address, guest.Request{})
	}
	consent := guest.Consent{Withhold: c.Withhold, AllowPaper: c.AllowPaper, Answers: answers}
	// Only a prompt is worth a look first: coming back after one tells a venue that
	// relays another's offer that the guest was not already counted there.
	if !c.Yes {
		request, err := g.Look(t.ctx, address)
		if err == nil {
			consent, err = t.askConsent(request, consent)
		}
		if err != nil {
			return c.offerPunch(t, g, address, request, err)
		}
	}
	result, err := g.CheckIn(t.ctx, address, consent)
	sent := len(result.Request.Questions) > 0
	if sent && err != nil && result.Receipt.Body == nil {
		fmt.Fprintf(t.notes, "Your ballot may have reached %s, although no receipt came.\n", result.Request.Name)
	}
	if sent && c.Yes {
		defer t.tellAfterwards(result.Request, consent)
	}
	if err == nil {
		err = c.print(t, result)
	}
	c.tellProgress(t, result.Card)
	if result.PunchErr != nil {
		fmt.Fprintf(t.notes, "Warning: you got no punch: %v\n", result.PunchErr)
	}
	return err
}

func (c checkinCommand) print(t *terminal, result guest.Result) error {
	r := result.Request
	if c.JSON {
		answers, sent := map[string]string{}, map[string]string{}
		for _, q := range r.Questions {
			answers[q.Name], sent[q.Name] = q.Answer, q.Sent
		}
		var held *cardJSON
		if result.Card != nil {
			held = new(jsonOfCard(*result.Card))
		}
		return printJSON(t, checkinJSON{
			Venue: r.Venue.String(), Name: r.Name, Cycle: result.Cycle.String(), Day: result.Day.String(),
			K: r.K, Suite: string(r.Suite), Privacy: r.Level.String(), Sent: sent, Answers: answers, Receipt: wire.Encode(result.Receipt),
			Card: held,
		})
	}
	fmt.Fprintf(t.out, "Checked in at %s. You will be counted in a group of %d or more.\n", r.Name, r.K)
	readable := "your answers"
	if r.Level.Noisy() {
		listSent(t.out, r.Questions)
		readable = "what was sent"
	}
	if r.Suite == card.Paper {
		fmt.Fprintf(t.out, "The venue itself can read %s once the group is full.\n", readable)
	}
	return nil
}
