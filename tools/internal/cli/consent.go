package cli

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/tools/guest"
)

// This file holds what a check-in and a snapshot both tell a person, and ask of them.

const spentReason = "You have answered it in as many different forms as this device allows, and each new form gives a little more away."

func (t *terminal) tellLevel(level deniable.Level, weaker bool) {
	if level.Noisy() {
		fmt.Fprintf(t.notes, "The privacy level is %s. %s\n", level, level.Meaning())
	} else {
		fmt.Fprintf(t.notes, "Warning: the privacy level is %s. %s\nTo refuse that level, run \"spotr profile floor %s\".\n", level, level.Meaning(), deniable.Light)
	}
	if weaker {
		fmt.Fprintln(t.notes, "Warning: this level is weaker than one at which you have answered before, so it gives more away.")
	}
}

// remark says why an answered question does not simply have the guest's value, if it does not.
func remark(q guest.Question, consent guest.Consent) string {
	switch {
	case isNamed(q, consent.Withhold):
		return ""
	case q.Spent && !isNamed(q, consent.Spend):
		return "This question is off. " + spentReason
	case q.Kept != "":
		return fmt.Sprintf("Your answer has changed, but a new reply would give more away, so your device repeats its reply for %q.", q.Kept)
	case q.Misfit != nil:
		return fmt.Sprintf("Your value %.64q fits none of the choices, so it counts as %s.", q.Misfit.Value, schema.NoAnswer)
	}
	return ""
}

func isNamed(q guest.Question, names []string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return schema.NormalName(name) == schema.NormalName(q.Name) })
}

func (t *terminal) listAnswers(answered []guest.Question, consent guest.Consent) {
	for _, q := range answered {
		answer := q.Answer
		if q.Spent && !isNamed(q, consent.Spend) {
			answer = "off"
		}
		fmt.Fprintf(t.notes, "  %s: %s\n      (of %s)\n", q.Name, answer, strings.Join(q.Buckets, " | "))
		if text := remark(q, consent); text != "" {
			fmt.Fprintf(t.notes, "      %s\n", text)
		}
	}
}

// offerSpent lets a person turn on each spent question that they have an answer to. It
// takes a word other than yes, so that a script which pipes in its agreement turns on none.
func (t *terminal) offerSpent(consent *guest.Consent, asked []guest.Question, answer func(guest.Consent) ([]guest.Question, error)) error {
	for i := range asked {
		with := *consent
		with.Spend = append(slices.Clone(consent.Spend), asked[i].Name)
		answered, err := answer(with)
		if err != nil {
			return err
		}
		q := answered[i]
		// A misfit is asked too: the asker chose the buckets, and would see who takes longer.
		if !q.Spent || q.Answer == schema.NoAnswer && q.Misfit == nil {
			continue
		}
		reply, err := t.ask(fmt.Sprintf("To answer %s with %q all the same, type \"on\". To leave it off, press Enter: ", q.Name, q.Answer))
		if err != nil {
			return err
		}
		if strings.EqualFold(reply, "on") {
			*consent = with
		}
	}
	return nil
}

// declined is the error of a person who said no.
type declined struct{ error }

// agree asks a question, and once more if the person was warned of a change.
func (t *terminal) agree(question string, warned bool, otherwise string) error {
	yes, err := t.confirm(question)
	if err == nil && !yes {
		return declined{errors.New(otherwise + ": answer y, or add --yes")}
	}
	if err != nil || !warned {
		return err
	}
	if yes, err = t.confirm("Go on despite the warning above?"); err == nil && !yes {
		return declined{errors.New(otherwise + ": after that warning, it takes a second y")}
	}
	return err
}

// listSent shows what went into a ballot at a noisy level.
func listSent(w io.Writer, answered []guest.Question) {
	fmt.Fprintln(w, "Your device sent:")
	for _, q := range answered {
		if q.Sent == q.Answer {
			fmt.Fprintf(w, "  %s: %s\n", q.Name, q.Sent)
		} else {
			fmt.Fprintf(w, "  %s: %s (in place of %s)\n", q.Name, q.Sent, q.Answer)
		}
	}
}
