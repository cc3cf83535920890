package dashboard

import (
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/safety"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/provision/internal/label"
)

// A safetyView is an iSafe label. If Guests is 0 there is none, and Absence says why.
type safetyView struct {
	label.Label
	Absence string
	// Public says that the label is the one that anyone may see, which is of all dates.
	Public bool
	Figure string
	Band   safety.Band
	Caveat string
	// Scale has the bands. At is the label's place on it, and From and To are its range's.
	Scale        []scaleBand
	At, From, To length
}

type scaleBand struct {
	X, Width float64
	Colour   string
}

// ownSafety is the label of the report's guests, for those who may read its records. It
// is nil if no group was asked for one.
func (r *report) ownSafety() *safetyView {
	if !r.askedSafety() {
		return nil
	}
	l, ok := r.labels.Mean()
	switch {
	case ok:
		return newSafetyView(l)
	case r.labels.Estimated():
		return noLabel("Too few guests of these dates gave a label for a useful estimate.")
	}
	return noLabel("No guest of these dates gave a label.")
}

// publicSafety is the ledger's label. The report's own would show one guest to whoever
// chose the dates well, or reloaded the page.
func (r *report) publicSafety(ledger label.Ledger) *safetyView {
	if !r.askedSafety() || len(r.Failed) > 0 { // The ledger cannot leave a record out.
		return nil
	}
	l, ok := ledger.Public()
	if !ok {
		return noLabel("Too few guests have given a label to show one yet.")
	}
	v := newSafetyView(l)
	v.Public = true
	return v
}

func noLabel(why string) *safetyView { return &safetyView{Absence: why, Caveat: safety.Caveat} }

func newSafetyView(l label.Label) *safetyView {
	mean := l.Label
	v := &safetyView{Label: l, Figure: safety.Figure(mean), Band: safety.BandOf(mean), Caveat: safety.Caveat, At: length(mean * 100)}
	if l.Range != nil {
		v.From, v.To = length(l.Low*100), length(l.High*100)
	}
	bands := safety.Bands()
	for i, b := range bands {
		until := 1.0
		if i+1 < len(bands) {
			until = bands[i+1].From
		}
		v.Scale = append(v.Scale, scaleBand{b.From * 100, (until - b.From) * 100, b.Colour})
	}
	return v
}

func (r *report) askedSafety() bool {
	return slices.ContainsFunc(r.questions, (*question).ofSafety)
}

func (q *question) ofSafety() bool { return q.Kind == schema.Safety }
