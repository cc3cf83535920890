//go:build unix

package processtest

import (
	"fmt"
	"math/rand/v2"
	"sync"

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

func (l *ledger) String() string {
	var retried, lost int
	for _, p := range l.people {
		if p.tries > 1 {
			retried++
		}
		if p.already {
			lost++
		}
	}
	return fmt.Sprintf("%d guests, %d tried again, %d were counted as their receipt was cut off", len(l.people), retried, lost)
}
