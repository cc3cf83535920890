package guest

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

// Consent is a person's leave to check in. The zero value agrees to whatever a genuine
// venue asks, within the guest's minimum k, floor and budget, and in the sealed suite.
type Consent struct {
	// Withhold names the questions to give "no answer" to.
	Withhold []string
	// AllowPaper agrees to the paper suite, in which a venue can read the answers.
	AllowPaper bool
	// Answers holds, by name, the answers to the venue's own questions. They are for this
	// visit alone.
	Answers schema.Profile
	// Spend names the questions to answer although they are Spent. Only a person who has
	// been told the cost should fill it in.
	Spend []string

	shown *Request
}

// Consent agrees to exactly this request and its answers, but for the questions named.
func (r Request) Consent(withhold ...string) Consent {
	return Consent{Withhold: withhold, shown: &r}
}

// cardFrom returns the card that the person was shown, if it may be named to this address.
// Any other address would learn from its name where the guest has looked.
func (c Consent) cardFrom(address string, now time.Time) *card.Signed {
	if c.shown == nil || c.shown.held == nil || c.shown.held.address != address || now.Sub(c.shown.held.read).Abs() > heldFor {
		return nil
	}
	return &c.shown.held.card
}

// Answered returns the request as a check-in under this consent would answer it,
// or the error that the check-in would fail with.
func (r Request) Answered(consent Consent) (Request, error) {
	r.Questions = slices.Clone(r.Questions)
	err := r.answer(consent)
	return r, err
}

// answer applies a consent to the request. A venue sees whether it fails, so that must
// not depend on the guest's true buckets.
func (r *Request) answer(consent Consent) error {
	if consent.shown != nil && consent.shown.terms != r.terms {
		return ErrTermsChanged
	}
	if r.Suite == card.Paper && !consent.AllowPaper {
		return ErrPaperSuite
	}
	for _, name := range slices.Sorted(maps.Keys(consent.Answers)) {
		q, err := r.find("answer", name)
		if err != nil {
			return err
		}
		if !q.Own {
			return fmt.Errorf("cannot answer %q for one visit: it is not the venue's own question", name)
		}
		q.choose(consent.Answers, nil)
	}
	for _, name := range consent.Withhold {
		// A mistyped name must not let out the answer that it was meant to keep in.
		q, err := r.find("withhold", name)
		if err != nil {
			return err
		}
		q.withhold()
	}
	spend := map[*Question]bool{}
	for _, name := range consent.Spend {
		q, err := r.find("spend a draw on", name)
		if err != nil {
			return err
		}
		spend[q] = true
	}
	draws := r.draws.clone()
	for i := range r.Questions {
		q, shown := &r.Questions[i], r.Questions[i]
		if consent.shown != nil {
			shown = consent.shown.Questions[i]
		}
		switch {
		case q.Misfit != nil && r.misfitFails:
			return q.Misfit
		case q.FromProfile() && q.Answer != schema.NoAnswer && q.Answer != shown.Answer:
			return fmt.Errorf("%w: the answer to %q is no longer the one that was shown", ErrTermsChanged, q.Name)
		case q.FromProfile() && !shown.given():
			q.withhold()
		}
		if q.Kept = ""; q.given() && r.budgeted(*q) {
			if q.Spent = shown.Spent || draws.spent(*q); q.Spent && !spend[q] {
				q.withhold()
				continue
			}
			q.Kept = draws.take(*q, r.Level)
		}
	}
	return nil
}

func (q *Question) withhold() { q.Answer, q.Misfit, q.withheld = schema.NoAnswer, nil, true }

func (r *Request) find(verb, name string) (*Question, error) {
	i := slices.IndexFunc(r.Questions, func(q Question) bool { return schema.NormalName(q.Name) == schema.NormalName(name) })
	if i < 0 {
		return nil, fmt.Errorf("cannot %s %q: the %s does not ask for it", verb, name, r.asker)
	}
	return &r.Questions[i], nil
}
