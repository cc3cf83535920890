package store

import (
	"crypto/ed25519"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

var (
	providerKey = ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	provider    = wire.PublicKeyOf(providerKey)
)

// naming returns a card that has one key for each month from that of a day on.
func naming(from pass.Day, keys ...pass.IssuerKey) *card.Verified {
	c := card.Card{Terms: card.Terms{K: k}, From: from, Issuers: keys}
	return &card.Verified{Card: c, Terms: &card.VerifiedTerms{Terms: c.Terms}, Signed: wire.Sign(providerKey, c)}
}

func refusesIssuers(t *testing.T, s *Store, cards ...*card.Verified) {
	t.Helper()
	if err := s.RememberIssuers(provider, cards...); !errors.Is(err, ErrIssuer) {
		t.Fatalf("got %v, want %v", err, ErrIssuer)
	}
}

func TestAMonthHasOneIssuerKeyForEachProvider(t *testing.T) {
	s, _ := fresh(t)
	must.OK(t, s.RememberIssuers(provider, naming(today, pass.IssuerKey{1}, pass.IssuerKey{2})))
	refusesIssuers(t, s, naming(today, pass.IssuerKey{1}, pass.IssuerKey{9}))
	refusesIssuers(t, s, naming(today+100, pass.IssuerKey{8}), naming(today+100, pass.IssuerKey{9}))
	must.OK(t, s.RememberIssuers(provider, naming(today+100, pass.IssuerKey{3}))) // A refusal keeps nothing.
	must.OK(t, s.RememberIssuers(wire.PublicKey{1}, naming(today, pass.IssuerKey{9})))
	refusesIssuers(t, s, naming(today+400, make([]pass.IssuerKey, maxIssuers)...))
}

func TestIssuerKeysOfCardsAlreadyStoredCount(t *testing.T) {
	s, _ := fresh(t)
	open, next := naming(today, pass.IssuerKey{1}), naming(today+100, pass.IssuerKey{2})
	must.OK(t, s.SetCards(next, open))
	refusesIssuers(t, s, naming(today, pass.IssuerKey{9}))
	refusesIssuers(t, s, naming(today+100, pass.IssuerKey{9}))
	must.OK(t, s.RememberIssuers(provider, open, next))
}

func TestSalvageKeepsIssuerKeys(t *testing.T) {
	s, _ := fresh(t)
	must.OK(t, s.RememberIssuers(provider, naming(today, pass.IssuerKey{1})))
	data, err := os.ReadFile(s.db.Path())
	must.OK(t, err)
	for _, starts := range []int{0, maxChecks} {
		path := filepath.Join(t.TempDir(), FileName)
		must.OK(t, os.WriteFile(path, data, 0o600))
		must.OK(t, os.WriteFile(path+".starts", []byte(strings.Repeat(".", starts)), 0o600))
		again, err := Open(filepath.Dir(path))
		must.OK(t, err)
		if salvaged := again.Damage != nil; salvaged != (starts > 0) {
			t.Errorf("after %d unfinished starts, the damage is %v", starts, again.Damage)
		}
		refusesIssuers(t, again, naming(today, pass.IssuerKey{9}))
		must.OK(t, again.Close())
	}
}
