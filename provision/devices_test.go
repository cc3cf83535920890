package provision_test

import (
	"crypto/x509"
	"slices"
	"testing"

	"github.com/gtank/ristretto255"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/provision/internal/must"
)

func TestATokenEnrolsOneDevice(t *testing.T) {
	w := newWorld(t)
	id, file := w.addVenue()
	file = must.Get(setup.Parse(file.Encode()))
	if file.Provider != providerURL || must.Get(trust.ParseAnchor(file.ProviderKey)) != w.Anchor() {
		t.Fatalf("spotr.toml is %v", file)
	}
	refused(t, "a made-up token", errOf(w.blankDevice().enroll(setup.File{Token: trust.NewToken().Text()})), api.BadToken)

	var devices []*device
	for range racers {
		devices = append(devices, w.replica().blankDevice())
	}
	d := devices[oneWinner(t, race(func(i int) error { return errOf(devices[i].enroll(file)) }), api.BadToken)]

	credential := must.Get(d.enroll(file))
	certificate := must.Get(x509.ParseCertificate(credential.Certificate))
	if credential.Venue != id || certificate.IsCA || !certificate.NotAfter.Equal(epoch.Add(90*day)) ||
		!slices.Equal(certificate.ExtKeyUsage, []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth}) {
		t.Errorf("venue %s got a certificate until %s, for %v", credential.Venue, certificate.NotAfter, certificate.ExtKeyUsage)
	}
	_, second := w.addVenue()
	refused(t, "one key at two venues", errOf(d.enroll(second)), api.Conflict)
	w.install(second)
	d.signing = newKey()
	refused(t, "a change of keys", errOf(d.enroll(file)), api.BadToken)
}

func TestARogueHalfIsRefused(t *testing.T) {
	w := newWorld(t)
	_, file := w.addVenue()
	d := w.blankDevice()
	request := d.enrollRequest(file)

	// Y − X, for a provider half X, would give the device the whole of the key Y.
	y, x := ristretto255.NewElement(), ristretto255.NewElement()
	must.OK(t, y.Decode(request.Half[:32]))
	must.OK(t, x.Decode(w.newDevice().card.Terms.ProviderHalf[:32]))
	copy(request.Half[:], y.Subtract(y, x).Encode(nil))
	refused(t, "a rogue half", errOf(api.Enroll.Call(t.Context(), d.link, request)), api.Invalid)
	must.OK(t, errOf(d.enroll(file)))
}

func TestACopiedHalfGetsAnotherKey(t *testing.T) {
	w := newWorld(t)
	victim, d := w.newDevice(), w.blankDevice()
	id, file := w.addVenue()
	d.venue, d.secret = id, victim.secret
	d.use(must.Get(d.enroll(file)).Certificate)
	must.OK(t, d.sync())
	if [32]byte(d.card.Terms.ProviderHalf[:]) == [32]byte(victim.card.Terms.ProviderHalf[:]) {
		t.Error("two venues have one tally key")
	}
}

func TestOnlyACurrentCertificateSyncs(t *testing.T) {
	w := newWorld(t)
	id, file := w.addVenue()
	d := w.blankDevice()
	d.venue = id
	renew := func() (api.Credential, error) { return api.Renew.Call(t.Context(), d.link, api.Empty{}) }
	refused(t, "no certificate", errOf(api.Sync.Call(t.Context(), w.client(), api.SyncRequest{Venue: id})), api.Unknown)
	refused(t, "enrolling with none", errOf(api.Enroll.Call(t.Context(), w.client(), d.enrollRequest(file))), api.Unknown)
	refused(t, "a stranger's sync", d.sync(), api.Unknown)
	refused(t, "a stranger's renewal", errOf(renew()), api.Unknown)

	credential := must.Get(d.enroll(file))
	refused(t, "a self-signed certificate", d.sync(), api.Expired)
	d.use(credential.Certificate)
	w.advance(89 * day)
	must.OK(t, d.sync())
	w.advance(2 * day)
	refused(t, "an expired certificate", d.sync(), api.Expired)

	w.advance(1000 * day)
	d.link.Close()
	d.use(must.Get(renew()).Certificate)
	must.OK(t, d.sync())
}

func TestRevocationBitesOnAnOpenConnection(t *testing.T) {
	w := newWorld(t)
	id, file := w.addVenue()
	d := w.install(file)
	passes, _ := w.passes(5)
	request := d.batch(card.NewCycleID(), passes)
	r := d.decrypt(must.Get(d.open(request)))

	staff := w.replica()
	must.OK(t, staff.RevokeVenue(t.Context(), id))
	must.OK(t, staff.RevokeVenue(t.Context(), id))
	refused(t, "sync", d.sync(), api.Revoked)
	if n := d.link.dials.Load(); n != 1 {
		t.Errorf("the device made %d connections", n)
	}
	refused(t, "open", errOf(d.open(request)), api.Revoked)
	refused(t, "publish", d.publish(r), api.Revoked)
	refused(t, "abandon", d.abandon(request.Ref), api.Revoked)
	refused(t, "renew", errOf(api.Renew.Call(t.Context(), d.link, api.Empty{})), api.Revoked)
	refused(t, "enrol", errOf(d.enroll(file)), api.Revoked)
	if !w.venue(id).Revoked {
		t.Error("the venue is not listed as revoked")
	}

	id, file = w.addVenue()
	must.OK(t, w.RevokeVenue(t.Context(), id))
	refused(t, "a withdrawn token", errOf(w.blankDevice().enroll(file)), api.BadToken)
}

func TestAReplacementKeepsTheHistory(t *testing.T) {
	w := newWorld(t)
	old := w.newDevice()
	passes, _ := w.passes(5)
	must.OK(t, old.publish(old.decrypt(must.Get(old.open(old.batch(card.NewCycleID(), passes))))))
	stranded := old.batch(card.NewCycleID(), passes)

	d := w.install(must.Get(w.ReplaceDevice(t.Context(), old.venue)))
	refused(t, "the old device", old.sync(), api.Revoked)
	refused(t, "the old device's terms", errOf(d.open(stranded)), api.Forbidden)
	must.OK(t, d.abandon(stranded.Ref))
	must.OK(t, d.publish(d.decrypt(must.Get(d.open(d.batch(card.NewCycleID(), passes))))))
	if v := w.venue(old.venue); v.Published != 2 || v.Abandoned != 1 || v.Revoked || !v.Enrolled || v.Firmware != "1.2 [2J" || !v.LastSync.Equal(epoch) {
		t.Errorf("the venue is %+v", v)
	}
}

func TestNewTermsStartWithTheNextCycle(t *testing.T) {
	w := newWorld(t)
	d := w.newDevice()
	if c, today := d.card, pass.DayOf(epoch); c.From != today-1 || c.Until != c.From+card.ValidDays || c.Device != wire.PublicKeyOf(d.signing) {
		t.Errorf("the card is from %s until %s, for %x", c.From, c.Until, c.Device)
	}
	passes, _ := w.passes(5)
	if must.Get(d.card.IssuerOn(pass.DayOf(epoch))) != passes[0].IssuerKey() {
		t.Error("the card does not have the passes' issuer key")
	}
	request := d.batch(card.NewCycleID(), passes)
	openCard := func(terms wire.Digest) *card.Signed {
		return must.Get(api.Sync.Call(t.Context(), d.link, api.SyncRequest{Venue: d.venue, OpenTerms: &terms})).OpenCard
	}
	if openCard(request.Ref.Terms) != nil || openCard(w.newDevice().card.Terms.ID()) != nil {
		t.Error("got a second card for present or foreign terms")
	}

	place := schema.Place{Lat: -33_860_000, Lon: 151_210_000}
	must.OK(t, w.ChangeVenue(t.Context(), d.venue, provision.VenueSpec{K: 7, Place: &place}))
	must.OK(t, w.ChangeVenue(t.Context(), d.venue, provision.VenueSpec{Name: "Bar"}))
	if w.ChangeVenue(t.Context(), d.venue, provision.VenueSpec{K: 4}) == nil {
		t.Error("k was set to 4")
	}
	midCycle := must.Get(api.Sync.Call(t.Context(), d.link, api.SyncRequest{Venue: d.venue, OpenTerms: &request.Ref.Terms})).Card
	stored := w.rows("terms")
	must.OK(t, d.sync())
	if must.Get(card.Verify(midCycle, w.Anchor().Signing)).Terms.ID() != d.card.Terms.ID() || w.rows("terms") != stored {
		t.Error("a device with an open cycle got other terms, or they were not stored")
	}
	if c := d.card; c.Name != "Bar" || c.Terms.K != 7 || *c.Place != place || c.Terms.Schema.Dimensions[0].Name != "drink" {
		t.Errorf("the new card is of %q, with k = %d", c.Name, c.Terms.K)
	}
	if c := must.Get(card.Verify(*openCard(request.Ref.Terms), w.Anchor().Signing)); c.Name != "Bar" || c.Terms.ID() != request.Ref.Terms {
		t.Errorf("the open cycle's card is of %q, with k = %d", c.Name, c.Terms.K)
	}
	must.OK(t, errOf(d.open(request)))
	refused(t, "five guests under the new terms", errOf(d.open(d.batch(card.NewCycleID(), passes))), api.Invalid)
}
