package guest

import (
	"errors"
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A Request is what a venue asks of this guest. The provider vouches for the terms,
// and the guest's device adds what it remembers.
type Request struct {
	Venue     card.VenueID
	Name      string
	K         int
	Suite     card.Suite
	Questions []Question
	// Level is never zero: terms of version 1 are Exact.
	Level deniable.Level
	// Weaker says that the guest has given deniable answers before, and that this level
	// is weaker than all of those, or than any at which one of these questions was answered.
	Weaker bool
	// Known says that the guest has a receipt of this venue. NewKeys adds that another
	// device signed the latest: either the venue's was replaced, or the provider is posing
	// as the venue, and can then read this ballot.
	Known, NewKeys bool
	// Card is the venue's perk with this guest's progress, or nil if it has none. PunchDue
	// says that today's punch is still to be had.
	Card     *PunchCard
	PunchDue bool

	noPunch error       // why not
	terms   wire.Digest // what a consent is bound to
	held    *heldCard   // set by Look, if the terms are brief
	place   *schema.Place
	draws   budget
	asker   string
	// misfitFails is the rule of terms of version 1. It shows a venue that a value is in
	// none of its buckets, so nothing else follows it.
	misfitFails bool
}

// A Question is one dimension, with the guest's true answer.
type Question struct {
	schema.Dimension
	Buckets []string
	// Answer is one of Buckets.
	Answer string
	// Misfit is set if the guest's value fits no bucket, and Answer is then "no answer".
	// Under terms of version 1 a check-in fails instead, unless the question is withheld.
	Misfit *schema.MisfitError
	// Spent says that the guest has answered this in as many other forms as the budget
	// allows. It is withheld, unless Consent.Spend names it.
	Spent bool
	// Kept is set if the answer has changed and the budget has no draw left. It is the
	// earlier answer, whose reply is repeated.
	Kept string
	// Sent is the bucket that went into the ballot. It is set only in a result.
	Sent string

	form deniable.Form
	// withheld is set by a consent. An absent answer counts as withheld too.
	withheld bool
}

// newRequest leaves every question unanswered.
func newRequest(s state, asked schema.Schema, level deniable.Level, venue card.VenueID, place *schema.Place) Request {
	r := Request{Venue: venue, Level: deniable.Level(level.String()), place: place, draws: s.Draws, asker: "venue"}
	for _, d := range asked.Dimensions {
		r.Questions = append(r.Questions, Question{Dimension: d, Buckets: d.Labels(), Answer: schema.NoAnswer, form: deniable.FormOf(d, venue, place)})
	}
	r.Weaker = s.Draws.weakenedBy(r)
	return r
}

// For returns the request with the answers of a profile, as after an edit to it. It
// leaves the venue's own questions and the count of visits as they are.
func (r Request) For(profile schema.Profile) Request {
	r.Questions = slices.Clone(r.Questions)
	for i := range r.Questions {
		if q := &r.Questions[i]; q.FromProfile() {
			q.choose(profile, r.place)
		}
	}
	r.forecast()
	return r
}

func (q *Question) choose(answers schema.Profile, place *schema.Place) {
	q.Answer, q.Misfit = schema.NoAnswer, nil
	if choice, err := q.Choose(answers, place); !errors.As(err, &q.Misfit) {
		q.Answer = q.Buckets[choice]
	}
}

// given reports whether the guest has a value for q and lets it be used, whether or not
// it fits.
func (q Question) given() bool {
	return !q.withheld && (q.Answer != schema.NoAnswer || q.Misfit != nil)
}

// truth is the bucket that the reply is drawn from.
func (q Question) truth() int {
	if q.Kept != "" {
		return slices.Index(q.Buckets, q.Kept)
	}
	return slices.Index(q.Buckets, q.Answer)
}

// draw returns the bucket to send for each question of an answered request, and notes it
// as Sent.
func (r *Request) draw(key deniable.Key) []int {
	choices := make([]int, len(r.Questions))
	for i := range r.Questions {
		q := &r.Questions[i]
		switch {
		case q.given():
			choices[i] = key.Reply(q.form, r.Level, len(q.Buckets), q.truth())
		case q.Spent:
			// Fresh draws here, beside kept ones for the forms in the budget, would show over
			// a few visits which forms those are, and so where the guest has been.
			spent := deniable.Form(wire.Hash("guest/spent", q.form[:]))
			choices[i] = key.Reply(spent, r.Level, len(q.Buckets), len(q.Buckets)-1)
		default:
			choices[i] = deniable.Withheld(r.Level, len(q.Buckets))
		}
		q.Sent = q.Buckets[choices[i]]
	}
	return choices
}
