package systemtest

import (
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

// A forgery is what a provider is about to answer a batch with. It will sign the
// tally, and prove its share of the tally's counters under the secret.
type forgery struct {
	batch  []submission.Submission
	group  submission.Group
	tally  record.Tally
	secret *sealed.Secret
}

// oneGuestOver sums the first ballot as often as there are guests. The counts
// would look like any group's, and be that guest's answers.
func oneGuestOver(f *forgery) error {
	first := f.batch[0]
	votes, err := f.group.Key.Verify(f.group.Shape, first.Ballot, f.group.BallotContext(first.Showing.Tag))
	var sum sealed.Sum
	for i := 0; err == nil && i < len(f.batch); i++ {
		sum, err = sum.Add(votes)
	}
	f.tally.Counters = sum.Bytes()
	return err
}

func TestVenueReleasesNoShareToALyingProvider(t *testing.T) {
	const notOurs = "not the sum of this cycle's ballots"
	for name, c := range map[string]struct {
		lie func(*forgery) error
		why string
	}{
		"a false share":   {func(f *forgery) error { f.secret = sealed.NewSecret([32]byte{1}); return nil }, "invalid proof of decryption"},
		"another sum":     {oneGuestOver, notOurs},
		"another count":   {func(f *forgery) error { f.tally.Guests++; return nil }, notOurs},
		"another cycle":   {func(f *forgery) error { f.tally.Cycle[0]++; return nil }, notOurs},
		"different terms": {func(f *forgery) error { f.tally.Terms[0]++; return nil }, "the terms are not those"},
	} {
		t.Run(name, func(t *testing.T) {
			world.Run(t, func(t *testing.T, w *world.World) {
				v, keys := w.Provider.Venue(cafe), w.Provider.Keys()
				terms := v.Greet().Offer.Card.Terms
				published := world.Intercept(w.Provider, api.Publish, nil)
				lying := world.Intercept(w.Provider, api.Open, func(r api.OpenRequest, answer *api.OpenResponse) (err error) {
					f := forgery{batch: r.Batch, group: submission.InCycle(terms, r.Ref.Cycle), secret: keys.Tally(v.ID, terms.VenueHalf)}
					if f.tally, err = answer.Tally.Open(wire.PublicKeyOf(keys.Signing)); err != nil {
						return err
					}
					if err := c.lie(&f); err != nil {
						return err
					}
					sum, err := sealed.ParseSum(f.tally.Counters)
					answer.Tally = wire.Sign(keys.Signing, f.tally)
					answer.Share = f.secret.Share(sum, answer.Tally.Digest())
					return err
				})
				v.Admit(5)
				v.Expect(0, 5)
				v.ExpectLog(c.why)
				if len(published.Requests()) > 0 || len(v.Records()) > 0 {
					t.Fatal("the venue released its share")
				}

				lying.Mend()
				v.Restart()
				v.Expect(5, 0)
				v.ExpectReported(1, 0)
			})
		})
	}
}

func TestCardThatIsNotTheDevices(t *testing.T) {
	for name, swap := range map[string]func(world.ProviderKeys, *card.Card){
		// Both halves are proved, so no guest could tell.
		"venue half": func(keys world.ProviderKeys, c *card.Card) {
			half := sealed.NewSecret([32]byte{1}).Half(card.VenueRole())
			c.Terms.VenueHalf, c.Terms.ProviderHalf = half, keys.Tally(c.Terms.Venue, half).Half(card.ProviderRole(c.Terms.Venue, half))
		},
		"signing key": func(keys world.ProviderKeys, c *card.Card) { c.Device = wire.PublicKeyOf(keys.Signing) },
		"venue": func(keys world.ProviderKeys, c *card.Card) {
			c.Terms.Venue[0]++
			c.Terms.ProviderHalf = keys.Tally(c.Terms.Venue, c.Terms.VenueHalf).Half(card.ProviderRole(c.Terms.Venue, c.Terms.VenueHalf))
		},
	} {
		t.Run(name, func(t *testing.T) {
			world.Run(t, func(t *testing.T, w *world.World) {
				v, keys, g := w.Provider.Venue(cafe), w.Provider.Keys(), w.Provider.Guest(nil)
				genuine := v.Greet().Offer.Card.Signed.Digest()
				w.Provider.EditCards(func(c *card.Card) { swap(keys, c) })
				v.Restart()
				v.ExpectLog("does not hold this device's keys")
				if v.Greet().Offer.Card.Signed.Digest() != genuine {
					t.Error("the venue offers the swapped card")
				}
				w.Refused(g.Visit(w.Provider.Venue(cafe).Address), session.NotReady, "not been set up")
			})
		})
	}
}

func TestImpostorAtTheProvidersAddress(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		impostor := w.NewProvider()
		heard := world.Intercept(impostor, api.Enroll, nil)
		v := w.Provider.NewVenue(cafe)
		v.Settings.Provider = "https://" + impostor.Address
		v.Start()
		v.ExpectLog("certificate")
		if len(heard.Requests()) > 0 {
			t.Error("the impostor got the token")
		}
	})
}

func TestCycleSettledWithAnotherBatchIsAbandoned(t *testing.T) {
	world.Run(t, func(_ *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		world.Intercept(w.Provider, api.Open, func(api.OpenRequest, *api.OpenResponse) error {
			return &api.Error{Code: api.Conflict, Message: "the cycle was opened with another batch"}
		})
		v.Admit(6)
		v.Expect(0, 1)
		v.ExpectReported(0, 1)
	})
}
