package cli

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/tools/guest"
)

// ownTries is how often a person may mistype the answer to a venue's own question.
const ownTries = 3

// askConsent shows a request, and returns what the person makes of the consent that
// their flags gave.
func (t *terminal) askConsent(request guest.Request, flags guest.Consent) (guest.Consent, error) {
	consent := request.Consent(flags.Withhold...)
	consent.AllowPaper, consent.Answers = flags.AllowPaper, maps.Clone(flags.Answers)
	answer := func(c guest.Consent) ([]guest.Question, error) {
		answered, err := request.Answered(c)
		return answered.Questions, err
	}
	if _, err := answer(consent); err != nil {
		return consent, err
	}
	for _, q := range request.Questions {
		if !isOpen(q, flags) {
			continue
		}
		if err := t.askOwn(request.Name, q.Dimension, consent.Answers); err != nil {
			return consent, err
		}
	}
	answered, err := answer(consent)
	if err != nil {
		return consent, err
	}
	fmt.Fprintf(t.notes, "%s asks, for groups of %d or more:\n", request.Name, request.K)
	t.listAnswers(answered, consent)
	t.tellLevel(request.Level, request.Weaker)
	t.tellVenue(request)
	if request.PunchDue {
		fmt.Fprintf(t.notes, "You also get a punch. You have %s, towards: %s\n", progress(*request.Card), request.Card.Text)
	}
	if err := t.offerSpent(&consent, answered, answer); err != nil {
		return consent, err
	}
	return consent, t.agree("Check in?", request.Weaker || request.NewKeys, "not checked in")
}

// isOpen reports whether q is a venue's own question that a consent says nothing about.
func isOpen(q guest.Question, consent guest.Consent) bool {
	return q.Own && !isNamed(q, slices.AppendSeq(slices.Clone(consent.Withhold), maps.Keys(consent.Answers)))
}

func (t *terminal) askOwn(venue string, d schema.Dimension, answers schema.Profile) (err error) {
	choices := "a number"
	if d.Kind == schema.Categories {
		choices = strings.Join(d.Values, " | ")
	}
	fmt.Fprintf(t.notes, "%s has a question of its own. To give no answer, press Enter.\n", venue)
	for try := 1; ; try++ {
		if answers[d.Entry()], err = t.ask(fmt.Sprintf("  %s (%s): ", d.Name, choices)); err != nil {
			return err
		}
		if _, err = d.Choose(answers, nil); err == nil {
			return nil
		}
		if try == ownTries {
			return fmt.Errorf("not checked in: %.64q is no answer to %q; type %s", answers[d.Entry()], d.Name, choices)
		}
		fmt.Fprintf(t.notes, "  %v.\n", err)
	}
}

func (t *terminal) tellVenue(r guest.Request) {
	switch {
	case r.NewKeys:
		fmt.Fprintln(t.notes, "Warning: this venue's keys have changed since your last check-in. Either its device was replaced, "+
			"or someone is posing as the venue and can read what you send. The people who work there will know which.")
	case !r.Known:
		fmt.Fprintln(t.notes, "This venue is new to this device.")
	}
}

// tellAfterwards says what the prompt would have said, to a person who agreed in advance.
func (t *terminal) tellAfterwards(answered guest.Request, consent guest.Consent) {
	for _, q := range answered.Questions {
		text := remark(q, consent)
		if text == "" && isOpen(q, consent) {
			text = "This is the venue's own question. To answer it next time, add --answer NAME=VALUE."
		}
		if text != "" {
			fmt.Fprintf(t.notes, "%s: %s\n", q.Name, text)
		}
	}
	t.tellLevel(answered.Level, answered.Weaker)
	t.tellVenue(answered)
}
