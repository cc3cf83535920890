package label

import (
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/safety"
)

// What must be behind a public label, and behind each change of it.
const (
	MinAnswers = 20
	// minGuests is of different guests, since one regular can give any number of answers.
	minGuests = card.MinK
)

// A Ledger holds a venue's public label. Groups wait until they are enough to move it
// together, so that the difference between two labels is never of a few guests.
type Ledger struct {
	Settled Sum
	// Enough says that Settled may be shown.
	Enough  bool
	Waiting Batch
}

// A Batch is the groups since the label last moved. Its JSON form is stored.
type Batch struct {
	Sum
	// Answered is the span of the groups that may hold an answer.
	Answered deniable.Span `json:"answered"`
	// Fullest is the most answers in one group, whose guests are all different.
	Fullest float64 `json:"fullest"`
}

// Add takes a group, once. It reports false if the group has nothing to add.
func (l *Ledger) Add(g Group) bool {
	sum, b := Of(g), &l.Waiting
	if sum.Exact.Guests == 0 && !sum.Estimated() {
		return false
	}
	b.Add(sum)
	b.Answered, b.Fullest = b.Answered.Join(deniable.GroupOn(g.Opened)), max(b.Fullest, sum.answers())
	if b.enough() {
		l.Settled.Add(b.Sum)
		l.Enough, l.Waiting = true, Batch{}
	}
	return true
}

// enough takes those who answer for regulars, whatever the venue's other guests are.
func (b Batch) enough() bool {
	answers := b.leastAnswers()
	return answers >= MinAnswers && b.Fullest >= minGuests && answers >= minGuests*b.Answered.Repeats(nil)
}

// Public returns the label that anyone may see, if there is one.
func (l Ledger) Public() (Label, bool) {
	if !l.Enough {
		return Label{}, false
	}
	return l.Settled.Mean()
}

// A Venue is a place with a public label, which is an estimate if it has a Range.
type Venue struct {
	safety.Venue
	*Range
}
