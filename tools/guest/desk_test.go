package guest

import (
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// The helpers here take a guest through CheckIn's own steps from the offer to the charge,
// and read the choices in the clear, as someone with both key halves can. Leaving out the
// network and the proofs lets a test play years of visits.

var age, gender = schema.Default().Dimensions[0], schema.Default().Dimensions[1]

func offerOf(venue byte, level deniable.Level, place *schema.Place, asked ...schema.Dimension) session.VerifiedOffer {
	id, half := card.VenueID{venue}, sealed.NewSecret([32]byte{1}).Half(card.VenueRole())
	terms := card.Terms{
		Version: card.TermsVersion2, Venue: id, Schema: schema.Schema{Dimensions: asked}, K: 10, Suite: card.Sealed, Level: level, Place: place,
		VenueHalf: half, ProviderHalf: sealed.NewSecret([32]byte{2}).Half(card.ProviderRole(id, half)),
	}
	return session.VerifiedOffer{Card: &card.Verified{Card: card.Card{Place: place}, Terms: must.Get(terms.Verify())}}
}

// newPerson's recovery code follows from n, so that tests are seeded.
func newPerson(t *testing.T, n int, profile schema.Profile) *Guest {
	g := New(new(Memory), Options{})
	must.OK(t, g.update(func(s *state) error {
		s.ProviderKey, s.RecoveryCode, s.Profile = "enrolled", trust.RecoveryCode{byte(n), byte(n >> 8)}.Text(), profile
		return nil
	}))
	return g
}

func (g *Guest) read(offer session.VerifiedOffer) Request {
	return (&meeting{offer: offer, state: must.Get(g.load())}).request()
}

// fill returns the answered request, and the buckets that its ballot would hold.
func (g *Guest) fill(r Request, consent Consent) (Request, []int, error) {
	if err := r.answer(consent); err != nil {
		return r, nil, err
	}
	choices := r.draw(must.Get(trust.ParseRecoveryCode(must.Get(g.load()).RecoveryCode)).DrawKey())
	return r, choices, g.update(func(s *state) error { return s.charge(r) })
}

func (g *Guest) reply(t *testing.T, offer session.VerifiedOffer, consent Consent) (Request, []int) {
	t.Helper()
	r, choices, err := g.fill(g.read(offer), consent)
	must.OK(t, err)
	return r, choices
}
