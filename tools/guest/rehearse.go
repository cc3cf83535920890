package guest

import (
	"sync"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
)

// Rehearse makes a later CheckIn faster, and is for the time in which a person reads a
// request. It makes a check-in's proofs and throws them away, which leaves the pass
// checked, the day's scope hashed, the tables built and, in a browser, the code optimised.
// It sends and stores nothing, and reads none of the answers. Under terms of version 1,
// whose card a Request does not hold, it does nothing.
func (g *Guest) Rehearse(r Request) error {
	if r.held == nil {
		return nil
	}
	_, a, err := g.loadAccount()
	if err != nil {
		return err
	}
	m := &meeting{account: a}
	if m.offer.Card, err = card.Verify(r.held.card, a.anchor.Signing); err != nil {
		return err
	}
	terms := m.offer.Card.Terms
	m.day = terms.DayStart.DayOf(g.options.Now())
	_, _, err = g.prove(m, make([]int, len(terms.Schema.Dimensions)))
	return err
}

// A checkedPass remembers the pass that was checked last, since that takes a pairing.
type checkedPass struct {
	mu    sync.Mutex
	seed  [32]byte
	grant pass.Grant
	pass  *pass.Pass
}

func (c *checkedPass) accept(seed [32]byte, grant pass.Grant) (_ *pass.Pass, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.pass == nil || c.seed != seed || c.grant != grant {
		c.seed, c.grant = seed, grant
		c.pass, err = pass.NewHolder(seed).Accept(grant)
	}
	return c.pass, err
}
