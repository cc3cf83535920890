package provision_test

import (
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/provision/internal/must"
)

// renew syncs with a cycle open under a card, and returns that cycle's new card, if any.
func (d *device) renew(open *card.Verified) *card.Verified {
	ctx, key := d.w.t.Context(), d.w.Anchor().Signing
	d.use(must.Get(api.Renew.Call(ctx, d.link, api.Empty{})).Certificate)
	response := must.Get(api.Sync.Call(ctx, d.link, api.SyncRequest{Venue: d.venue, OpenTerms: new(open.Terms.ID()), NewestTerms: d.newest}))
	if d.card = must.Get(card.Verify(response.Card, key)); response.OpenCard == nil {
		return nil
	}
	return must.Get(card.Verify(*response.OpenCard, key))
}

// under returns the device as it was when it had a card.
func (d device) under(c *card.Verified) *device {
	d.card = c
	return &d
}

// group is a new cycle of five guests who come today, under a card.
func (d *device) group(c *card.Verified) api.OpenRequest {
	passes, _ := d.w.passes(5)
	return d.under(c).batch(card.NewCycleID(), passes)
}

func TestReplacedTermsEndWithTheirLastCard(t *testing.T) {
	w := newWorld(t)
	d := w.deviceFor(2, provision.VenueSpec{})
	w.advance(10 * day)
	d.renew(d.card)
	old := d.card
	must.OK(t, d.change(provision.VenueSpec{K: 50}))
	w.advance(40 * day)
	queued := d.group(old)
	d.newest = 0 // Having once read version 2, it cannot pass for an old device.
	if c := d.renew(old); c.Until != old.Until {
		t.Errorf("the terms were to end on %s, and now last until %s", old.Until, c.Until)
	}

	w.advance(400 * day)
	if d.renew(old) != nil {
		t.Error("terms that have ended got a card")
	}
	refused(t, "a new group", errOf(d.open(d.group(old))), api.Conflict)
	must.OK(t, errOf(d.open(queued)))

	must.OK(t, d.change(provision.VenueSpec{K: 5}))
	must.OK(t, errOf(d.open(d.group(old))))
	d.renew(d.card)
	must.OK(t, d.change(provision.VenueSpec{K: 6}))
	if c := d.renew(old); c == nil || c.Until < pass.DayOf(w.now())+40 {
		t.Error("terms that staff came back to have no new end")
	}
}

func TestAnOldDeviceGetsOneLastGroup(t *testing.T) {
	w := newWorld(t)
	d := w.newDevice()
	old, queued := d.card, d.group(d.card)
	must.OK(t, d.change(provision.VenueSpec{K: 50}))
	d.renew(old)
	w.advance(100 * day)
	renewed := d.renew(old)
	must.Get(renewed.IssuerOn(pass.DayOf(w.now())))
	last := d.group(old)
	must.OK(t, errOf(d.open(queued)))
	must.OK(t, errOf(d.open(last)))
	must.OK(t, errOf(d.open(last)))
	refused(t, "a group after the last", errOf(d.open(d.group(old))), api.Conflict)
	w.advance(day)
	if c := d.renew(old); c.Until != renewed.Until {
		t.Errorf("after their last group, the terms were extended to %s", c.Until)
	}
}

func TestAnOldDeviceCannotGoBackToTermsThatItLeft(t *testing.T) {
	w := newWorld(t)
	d := w.newDevice()
	first := d.card
	must.OK(t, d.change(provision.VenueSpec{K: 6}))
	d.renew(first)
	second := d.card
	must.OK(t, d.change(provision.VenueSpec{K: 7}))
	d.renew(second)
	w.advance(100 * day)
	if d.renew(first) != nil || d.renew(second) == nil {
		t.Error("only the terms that it is still under should be renewed")
	}
	refused(t, "a group under the first terms", errOf(d.open(d.group(first))), api.Conflict)

	must.OK(t, d.change(provision.VenueSpec{K: 5}))
	d.renew(second)
	must.OK(t, d.change(provision.VenueSpec{K: 8}))
	w.advance(100 * day)
	if d.renew(first) == nil {
		t.Error("its cycle is stuck under terms that staff came back to for a while")
	}
}

func TestAnOpenCycleKeepsItsPlace(t *testing.T) {
	w, here, there := newWorld(t), schema.Place{Lat: 1, Lon: 2}, schema.Place{Lat: 3, Lon: 4}
	for version := range uint8(2) {
		d := w.deviceFor(version+1, provision.VenueSpec{Terms: version + 1, Schema: distance, Place: &here})
		must.OK(t, d.change(provision.VenueSpec{K: 6, Place: &there}))
		if c := d.renew(d.card); *c.Place != here || *d.card.Place != there {
			t.Errorf("version %d: the open cycle is at %s, and the next at %s", version+1, c.Place, d.card.Place)
		}
	}
}

func TestReplacedPaperTermsGetNoMoreShares(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	modern, old := w.deviceFor(2, provision.VenueSpec{Suite: card.Paper}), w.newPaperDevice()
	share := func(c chain, p *pass.Pass) (pass.Tag, error) {
		share, err := c.share(p, c.token())
		return share.Tag, err
	}
	full, open, last, other := modern.setUp(modern.newRef()), modern.setUp(modern.newRef()), old.setUp(old.newRef()), old.setUp(old.newRef())
	passes, _ := w.passes(5)
	var tags []pass.Tag
	for _, p := range passes {
		tags = append(tags, must.Get(share(full, p)))
	}
	w.advance(50 * day)
	for _, d := range []*device{modern, old} {
		must.OK(t, d.change(provision.VenueSpec{Suite: card.Sealed}))
		d.renew(d.card)
	}

	passes, _ = w.passes(2)
	refused(t, "a share after the end", errOf(share(open, passes[0])), api.Conflict)
	must.OK(t, full.close(tags...))
	must.Get(share(last, passes[0]))
	refused(t, "a share of a second last cycle", errOf(share(other, passes[0])), api.Conflict)

	db := w.inside().Store
	for i := range byte(last.Terms.K + card.MaxLate - 1) {
		must.Get(db.SpendToken(t.Context(), last.ref, [16]byte{i}, pass.Tag{i}))
	}
	must.Get(share(last, passes[0]))
	refused(t, "a share too many for one group", errOf(share(last, passes[1])), api.Conflict)
}

// It synced once on trial, and is now the release again, which cannot abandon its cycle.
func TestADeviceThatFellBackIsOldAgain(t *testing.T) {
	w := newWorld(t)
	_, _, roll := publishUpdate(t, w)
	roll(100)
	d := w.deviceFor(2, provision.VenueSpec{})
	old, offer := d.card, offerTo(t, d, "1.1.0", "spotr-arm64")
	must.OK(t, d.change(provision.VenueSpec{K: 50}))
	d.newest = 0
	w.advance(50 * day)
	for _, report := range []struct {
		api.UpdateFailure
		renewed bool
	}{
		{api.UpdateFailure{Outcome: api.UpdateRolledBack}, false}, // Staff would never see this one.
		{api.UpdateFailure{Digest: offer.Digest, Outcome: api.UpdateRefused}, false},
		{api.UpdateFailure{Digest: offer.Digest, Outcome: api.UpdateRolledBack}, true},
	} {
		offerTo(t, d, "1.1.0", "spotr-arm64")
		must.Get(api.UpdateReport.Call(t.Context(), d.link, report.UpdateFailure))
		if renewed := d.renew(old) != nil; renewed != report.renewed {
			t.Errorf("after %+v, renewed is %v", report.UpdateFailure, renewed)
		}
	}
}
