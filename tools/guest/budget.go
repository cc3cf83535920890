package guest

import (
	"encoding/hex"
	"fmt"
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

// drawsPerEntry is how many independent replies one profile entry gives, over all venues:
// venue ids are free to a provider. Where schema.Default asks for the entry, one is kept
// for that form, so that no venue can use up what most others need.
const drawsPerEntry = 2

// A budget lists the draws that a guest has sent, by profile entry, oldest first.
type budget map[string][]keptDraw

// A keptDraw is one form answered from one true bucket.
type keptDraw struct {
	Form  string `json:"form"`
	Truth int    `json:"truth"`
	// Level is the weakest that it was sent at, which is all that it has cost.
	Level deniable.Level `json:"level"`
}

func formText(form deniable.Form) string { return hex.EncodeToString(form[:]) }

func (q Question) drawn(d keptDraw) bool { return d.Form == formText(q.form) }

func (b budget) clone() budget {
	c := budget{}
	for entry, draws := range b {
		c[entry] = slices.Clone(draws)
	}
	return c
}

// hasRoom reports whether q may have a new draw.
func (b budget) hasRoom(q Question) bool {
	draws := b[q.Entry()]
	for _, d := range schema.Default().Dimensions {
		if d.Entry() != q.Entry() {
			continue
		}
		standard := Question{form: deniable.FormOf(d, [16]byte{}, nil)}
		if !slices.ContainsFunc(draws, standard.drawn) {
			return q.form == standard.form || len(draws) < drawsPerEntry-1
		}
	}
	return len(draws) < drawsPerEntry
}

// spent reports whether q has neither a draw to repeat nor room for one. That does not
// depend on its answer.
func (b budget) spent(q Question) bool {
	return !slices.ContainsFunc(b[q.Entry()], q.drawn) && !b.hasRoom(q)
}

// take charges the draw that answers q, even past the budget. If the answer has changed
// and there is no room, it returns the earlier answer whose reply must be repeated.
func (b budget) take(q Question, level deniable.Level) (kept string) {
	entry, truth := q.Entry(), slices.Index(q.Buckets, q.Answer)
	use := -1
	for i, d := range b[entry] {
		if q.drawn(d) && (use < 0 || b[entry][use].Truth != truth) {
			use = i
		}
	}
	if use < 0 || b[entry][use].Truth != truth && b.hasRoom(q) {
		b[entry] = append(b[entry], keptDraw{formText(q.form), truth, level})
		return ""
	}
	d := b[entry][use]
	if level.Weaker(d.Level) {
		d.Level = level
	}
	b[entry] = append(slices.Delete(b[entry], use, use+1), d)
	if d.Truth == truth || d.Truth < 0 || d.Truth >= len(q.Buckets) {
		return ""
	}
	return q.Buckets[d.Truth]
}

// weakenedBy says what Request.Weaker does.
func (b budget) weakenedBy(r Request) bool {
	belowAll := len(b) > 0
	for _, draws := range b {
		for _, d := range draws {
			weaker := r.Level.Weaker(d.Level)
			if weaker && slices.ContainsFunc(r.Questions, func(q Question) bool { return q.drawn(d) }) {
				return true
			}
			belowAll = belowAll && weaker
		}
	}
	return belowAll
}

// budgeted reports whether answering q takes a draw. A count of visits changes by nature.
func (r Request) budgeted(q Question) bool { return r.Level.Noisy() && q.Kind != schema.Visits }

// forecast sets Spent and Kept as if every question were answered.
func (r *Request) forecast() {
	draws := r.draws.clone()
	for i := range r.Questions {
		q := &r.Questions[i]
		if q.Spent, q.Kept = false, ""; !r.budgeted(*q) {
			continue
		}
		if q.Spent = draws.spent(*q); !q.Spent {
			if kept := draws.take(*q, r.Level); q.given() {
				q.Kept = kept
			}
		}
	}
}

var errBudgetMoved = fmt.Errorf("%w: another check-in on this device has used a draw meanwhile", ErrTermsChanged)

// charge must be stored before the ballot of an answered request is sent. Another tab may
// have raised the floor or used a draw since the request was made.
func (s *state) charge(r Request) error {
	if s.ProviderKey == "" {
		return errErased
	}
	if err := s.accepts(r.Level); err != nil {
		return err
	}
	s.Draws = s.Draws.clone()
	for _, q := range r.Questions {
		if !q.given() || !r.budgeted(q) {
			continue
		}
		if !q.Spent && s.Draws.spent(q) || s.Draws.take(q, r.Level) != q.Kept {
			return errBudgetMoved
		}
	}
	return nil
}
