//go:build unix

package processtest

import (
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/tools/guest"
)

// An answer is a profile value and the label that it belongs under, written out
// so that the ledger owes nothing to the code that it checks.
type answer struct{ value, label string }

var (
	ages = []answer{
		{"24", "under 25"}, {"25", "25 to 34"}, {"49", "35 to 49"}, {"50", "50 to 64"}, {"80", "65 and over"}, {"", "no answer"},
	}
	genders = []answer{{"female", "female"}, {"male", "male"}, {"other", "other"}, {"", "no answer"}}
)

type person struct {
	name        string
	age, gender answer
	// eager guests come again at once, and not only when the killing is over.
	eager  bool
	invite trust.Invite
	device *guest.Guest
	outcome
}

func (p *person) profile() schema.Profile {
	return schema.Profile{"age": p.age.value, "gender": p.gender.value}
}

// A tally has the number of "guests", and each count that is not zero under
// "dimension: label".
type tally map[string]int

func (t tally) addPerson(p *person) {
	t["guests"]++
	t["age: "+p.age.label]++
	t["gender: "+p.gender.label]++
}

func (t tally) addGroup(guests int, dimensions []schema.Counts) tally {
	t["guests"] += guests
	for _, d := range dimensions {
		for _, b := range d.Buckets {
			if b.Count != 0 {
				t[d.Name+": "+b.Label] += b.Count
			}
		}
	}
	return t
}

// A ledger lists who has been told that they are counted.
type ledger struct {
	mu      sync.Mutex
	made    uint64
	people  []*person
	receipt chan struct{}
	// busy counts the faults that came while a check-in was under way.
	busy int
}

func newLedger() *ledger { return &ledger{receipt: make(chan struct{})} }

func (l *ledger) newPerson() *person {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.made++
	random := rand.New(rand.NewPCG(*seed, l.made))
	return &person{
		name: fmt.Sprint("guest-", l.made), eager: random.IntN(4) == 0,
		age: ages[random.IntN(len(ages))], gender: genders[random.IntN(len(genders))],
	}
}

func (l *ledger) enter(p *person) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.people = append(l.people, p)
	close(l.receipt)
	l.receipt = make(chan struct{})
}

// nextReceipt is closed when the next person is entered.
func (l *ledger) nextReceipt() <-chan struct{} {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.receipt
}

// byCycle adds the guests up in plain. Those who never got their receipt are
// under "".
func (l *ledger) byCycle() (cycles map[string]tally, all tally) {
	cycles, all = map[string]tally{}, tally{}
	for _, p := range l.people {
		if cycles[p.cycle] == nil {
			cycles[p.cycle] = tally{}
		}
		cycles[p.cycle].addPerson(p)
		all.addPerson(p)
	}
	return cycles, all
}

func (l *ledger) noteFault(busy bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if busy {
		l.busy++
	}
}

func (l *ledger) String() string {
	var f findings
	f.add(l, 0)
	return f.guestsText()
}

// findings add up audited ledgers.
type findings struct{ early, busy, guests, retried, cutOff int }

// add takes a ledger, and the number of faults in its venue's first start.
func (f *findings) add(l *ledger, early int) {
	f.early, f.busy, f.guests = f.early+early, f.busy+l.busy, f.guests+len(l.people)
	for _, p := range l.people {
		if p.tries > 1 {
			f.retried++
		}
		if p.already {
			f.cutOff++
		}
	}
}

func (f findings) guestsText() string {
	return fmt.Sprintf("%d guests, %d tried again, %d were counted as their receipt was cut off", f.guests, f.retried, f.cutOff)
}

func (f findings) String() string {
	return fmt.Sprintf("%d of them during a check-in, and %d more in first starts; %s", f.busy, f.early, f.guestsText())
}

// verdict returns the line that "make faults" shows for a test.
func verdict(t *testing.T, format string, args ...any) string {
	outcome := "none lost, none counted twice"
	if t.Failed() {
		outcome = "FAILED"
	}
	return "faults: " + fmt.Sprintf(format, args...) + "; " + outcome
}
