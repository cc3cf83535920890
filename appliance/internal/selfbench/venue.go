package selfbench

import (
	"crypto/ed25519"
	"crypto/rand"
	"errors"
	"log/slog"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/checkin"
	"github.com/spotr-project/spotr/appliance/internal/cycles"
	"github.com/spotr-project/spotr/appliance/internal/identity"
	"github.com/spotr-project/spotr/appliance/internal/store"
	"github.com/spotr-project/spotr/appliance/internal/suite"
	"github.com/spotr-project/spotr/appliance/internal/timekeeper"
	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/hal"
)

// The made-up venue's schema, with "no answer" among the answers.
const questions, answers = 4, 5

// day is the made-up venue's date, since the board may not know the real one.
const day pass.Day = 20_000

// A venue is made up, with keys that nobody else trusts.
type venue struct {
	checkin.Venue
	issuer   *pass.Issuer
	card     *card.Verified
	storeErr error // of the last check-in
}

func newSeed() (seed [32]byte) {
	rand.Read(seed[:])
	return seed
}

// newVenue keeps its state in dir. The caller closes its store.
func newVenue(dir string, version uint8) (_ *venue, err error) {
	seed := newSeed()
	signing := ed25519.NewKeyFromSeed(seed[:])
	provider := wire.PublicKeyOf(signing)
	v := &venue{issuer: pass.NewIssuer(newSeed(), day.Month())}
	if v.Device, err = enrolled(dir, provider); err != nil {
		return nil, err
	}
	if v.card, err = card.Verify(wire.Sign(signing, v.newCard(version)), provider); err != nil {
		return nil, err
	}
	if v.Store, err = store.Open(dir); err != nil {
		return nil, err
	}
	if err := v.Store.SetCards(v.card, nil); err != nil {
		return nil, errors.Join(err, v.Store.Close())
	}
	v.Clock, v.Log = hal.SystemClock{}, slog.New(slog.DiscardHandler)
	v.Limit = time.Second // The guest shares the board, and may be kept waiting.
	v.Stored = func(err error) { v.storeErr = err }
	v.Cycles = cycles.New(v.Store, provider, v.Log)
	v.Suites = suite.NewSet(suite.Env{ProviderKey: provider, Store: v.Store, Workers: suite.NewWorkers()})
	v.Time = timekeeper.Load(dir, v.Clock)
	v.Time.Trust(day.Start().Add(12 * time.Hour))
	return v, nil
}

func enrolled(dir string, provider wire.PublicKey) (*identity.Device, error) {
	device, err := identity.Load(dir, provider)
	if err != nil {
		return nil, err
	}
	return device, device.Enrol(trust.Token{}, func(keys *identity.Keys) (api.Credential, error) {
		own, err := keys.SelfSigned()
		if err != nil {
			return api.Credential{}, err
		}
		return api.Credential{Venue: card.VenueID{1}, Certificate: own.Certificate[0]}, nil
	})
}

func (v *venue) newCard(version uint8) card.Card {
	device := v.Device.Current()
	terms := card.Terms{
		Version: version, Venue: device.Venue, K: card.DefaultK, Suite: card.Sealed, VenueHalf: device.Half,
		ProviderHalf: sealed.NewSecret(newSeed()).Half(card.ProviderRole(device.Venue, device.Half)),
	}
	if version >= card.TermsVersion2 {
		terms.Level = deniable.Standard
	}
	for _, name := range [questions]string{"diet", "travel", "work", "hobby"} {
		values := [answers - 1]string{"first", "second", "third", "fourth"}
		terms.Schema.Dimensions = append(terms.Schema.Dimensions, schema.Dimension{Name: name, Kind: schema.Categories, Values: values[:]})
	}
	return card.Card{
		Terms: terms, Name: "Benchmark", Device: wire.PublicKeyOf(device.Signing),
		From: day, Until: day, Issuers: []pass.IssuerKey{v.issuer.Key()},
	}
}
