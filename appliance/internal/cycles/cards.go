package cycles

import (
	"errors"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/store"
	"github.com/spotr-project/spotr/appliance/protocol/card"
)

// SetCards makes next the card of new cycles, and renews the open cycle's card with
// whichever of next and older asks the same. So nothing that decides a guest's buckets
// changes within a cycle. older may be nil. With store.ErrIssuer, nothing has changed.
func (k *Keeper) SetCards(next, older *card.Verified) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	cards := []*card.Verified{next}
	if older != nil {
		cards = []*card.Verified{older, next}
	}
	if err := k.store.RememberIssuers(k.provider, cards...); err != nil {
		return err
	}
	open, err := k.current()
	if err != nil && !errors.Is(err, store.ErrNoCycle) {
		return err
	}
	var renewal *card.Verified
	for _, c := range cards {
		if open.Card != nil && c.Asks() == open.Card.Asks() {
			renewal = c
		}
	}
	return k.store.SetCards(next, renewal)
}

// GiveWay starts a cycle with next, the card that was set last, if the open one asks
// something else and is empty, or can never fill because its card has run out. The
// provider sees that happen, so it happens only if allowed says so.
func (k *Keeper) GiveWay(next *card.Verified, now time.Time, allowed func() bool) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	open, err := k.current()
	if err != nil || open.Card.Asks() == next.Asks() || !covers(next, now) {
		return err
	}
	c, err := k.store.Cycle(open.ID)
	if err != nil || c.Guests > 0 && covers(open.Card, now) || !allowed() {
		return err
	}
	const reason = "its terms were replaced, and its card ran out before it was full"
	if c.Guests > 0 {
		k.log.Warn("abandoned a cycle", "cycle", open.ID, "guests", c.Guests, "reason", reason)
	}
	return k.store.ReplaceOpen(reason)
}

func covers(c *card.Verified, now time.Time) bool {
	_, err := c.IssuerOn(c.Terms.DayStart.DayOf(now))
	return err == nil
}
