package world

import (
	"fmt"
	"maps"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/tools/guest"
)

// A Ledger lists a venue's receipts in plain, to hold the provider's records to.
type Ledger struct {
	v *Venue
	// genders has each guest's answer, and cycles the answers behind each cycle's
	// receipts.
	genders map[*Guest]string
	cycles  map[string]map[string]int
	// lost has the cycles that the test expects never to be opened.
	lost map[string]bool
}

// Ledger starts a ledger, for a venue that asks for a gender and has had no guest.
func (v *Venue) Ledger() *Ledger {
	return &Ledger{v: v, genders: map[*Guest]string{}, cycles: map[string]map[string]int{}, lost: map[string]bool{}}
}

// Guests enrols so many guests.
func (l *Ledger) Guests(n int) (guests []*Guest) {
	l.v.w.t.Helper()
	for range n {
		gender := []string{"female", "male", "other", "female", "male", "female", "female"}[len(l.genders)%7]
		g := l.v.Provider.Guest(schema.Profile{"gender": gender})
		guests, l.genders[g] = append(guests, g), gender
	}
	return guests
}

// Admit checks in guests that Guests made, and returns the last receipt's cycle.
func (l *Ledger) Admit(guests ...*Guest) (cycle string) {
	w := l.v.w
	w.t.Helper()
	for _, g := range guests {
		result, err := g.CheckIn(w.t.Context(), l.v.Address, guest.Consent{})
		w.Must(err)
		if cycle = result.Cycle.String(); l.cycles[cycle] == nil {
			l.cycles[cycle] = map[string]int{}
		}
		l.cycles[cycle][l.genders[g]]++
	}
	return cycle
}

// Lose notes that a cycle is beyond saving.
func (l *Ledger) Lose(cycle string) { l.lost[cycle] = true }

// Audit waits a heartbeat, and checks that every receipt is in the record of its
// cycle, is pending in the one open cycle, or is noted as lost, and that no record
// holds anything else. It logs the line that "make faults" shows.
func (l *Ledger) Audit(fault string) {
	w := l.v.w
	w.t.Helper()
	w.Wait(Heartbeat)
	files, err := l.v.Provider.Records(w.t.Context(), l.v.ID)
	w.Must(err)
	left, opened, pending, lost := maps.Clone(l.cycles), 0, 0, 0
	for _, file := range files {
		_, err := file.Verify(l.v.Provider.Anchor().Signing)
		w.Must(err)
		if got, want := gendersOf(file.Dimensions), left[file.Cycle]; !maps.Equal(got, want) || l.lost[file.Cycle] {
			w.t.Fatalf("cycle %s has the counts %v; its receipts give %v, and lost is %v", file.Cycle, got, want, l.lost[file.Cycle])
		}
		opened += file.Guests
		delete(left, file.Cycle)
	}
	open := l.v.Greet().Offer.Cycle.String()
	for cycle, counts := range left {
		for _, n := range counts {
			switch {
			case l.lost[cycle]:
				lost += n
			case cycle == open:
				pending += n
			default:
				w.t.Fatalf("cycle %s gave receipts, and has no record", cycle)
			}
		}
	}
	if h := l.v.Stats(); h.Pending != pending {
		w.t.Fatalf("the venue has %d check-ins pending, and its receipts give %d", h.Pending, pending)
	}
	outcome := "none lost"
	if lost > 0 {
		outcome = fmt.Sprint(lost, " lost")
	}
	w.t.Logf("faults: %s; %d receipts, %d in records, %d pending, %s, none counted twice", fault, opened+pending+lost, opened, pending, outcome)
}

func gendersOf(dimensions []schema.Counts) map[string]int {
	counts := map[string]int{}
	for _, d := range dimensions {
		for _, b := range d.Buckets {
			if d.Name == "gender" && b.Count > 0 {
				counts[b.Label] = b.Count
			}
		}
	}
	return counts
}
