package cycles

import (
	"log/slog"
	"slices"
	"testing"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/internal/store"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A power cut during a cycle's grace leaves it closed, with no timer to freeze it.
func TestOutboxFreezesWhatAPowerCutLeft(t *testing.T) {
	s, err := store.Open(t.TempDir())
	must.OK(t, err)
	defer s.Close()
	must.OK(t, s.SetCards(&card.Verified{Terms: &card.VerifiedTerms{Terms: card.Terms{K: 1}}}, nil))
	var closed []card.CycleID
	for guest := range byte(4) {
		open, err := s.Filling()
		must.OK(t, err)
		_, err = s.Add(open.Ref.Cycle, 0, pass.Tag{guest}, store.Entry{Fold: func(c []byte) ([]byte, error) { return c, nil }})
		must.OK(t, err)
		closed = append(closed, open.Ref.Cycle)
	}

	due, err := New(s, wire.PublicKey{}, slog.New(slog.DiscardHandler)).Outbox()
	must.OK(t, err)
	if !slices.Equal(due, closed) {
		t.Fatalf("the outbox is %v, want %v", due, closed)
	}
	for _, id := range due {
		if c, err := s.Cycle(id); err != nil || c.State != store.Frozen {
			t.Errorf("cycle %s is in state %d, error %v", id, c.State, err)
		}
	}
}
