package provision_test

import (
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/store"
)

const california = "America/Los_Angeles"

var distance = schema.Schema{Dimensions: []schema.Dimension{{Name: "distance", Kind: schema.Distance, Edges: []schema.Edge{schema.Unit}}}}

// deviceFor adds a venue like addVenue's but for spec, with a device that reads terms up to newest.
func (w *world) deviceFor(newest uint8, spec provision.VenueSpec) *device {
	id, file := w.addVenue()
	must.OK(w.t, w.ChangeVenue(w.t.Context(), id, spec))
	d := w.blankDevice()
	d.venue, d.newest = id, newest
	d.use(must.Get(d.enroll(file)).Certificate)
	must.OK(w.t, d.sync())
	return d
}

func (d *device) change(spec provision.VenueSpec) error {
	return d.w.ChangeVenue(d.w.t.Context(), d.venue, spec)
}

func (d *device) member() store.Member {
	return must.Get(d.w.inside().Staff.Venue(d.w.t.Context(), d.venue))
}

func TestCardsHaveTheVersionThatTheSettingsNeed(t *testing.T) {
	w, here := newWorld(t), &schema.Place{Lat: 1, Lon: 2}
	visits := schema.Schema{Dimensions: []schema.Dimension{{Name: "visits", Kind: schema.Visits}}}
	type clauses struct {
		version        uint8
		level          deniable.Level
		start          pass.DayStart
		inTerms, apart bool // where the place is
	}
	for name, c := range map[string]struct {
		spec provision.VenueSpec
		want clauses
	}{
		"nothing":           {provision.VenueSpec{Place: here}, clauses{version: 1, apart: true}},
		"exact":             {provision.VenueSpec{Privacy: deniable.Exact}, clauses{version: 1}},
		"version 2":         {provision.VenueSpec{Terms: 2, Place: here}, clauses{version: 2, level: deniable.Exact}},
		"a level":           {provision.VenueSpec{Privacy: deniable.Light}, clauses{version: 2, level: deniable.Light}},
		"a zone":            {provision.VenueSpec{Timezone: california}, clauses{version: 2, level: deniable.Exact, start: 12 * 60}},
		"visits":            {provision.VenueSpec{Schema: visits}, clauses{version: 2, level: deniable.Exact}},
		"a distance, noisy": {provision.VenueSpec{Privacy: deniable.Strong, Schema: distance, Place: here}, clauses{version: 2, level: deniable.Strong, inTerms: true}},
	} {
		signed := must.Get(w.deviceFor(2, c.spec).card.Signed.Open(w.Anchor().Signing))
		terms := signed.Terms
		if got := (clauses{terms.Version, terms.Level, terms.DayStart, terms.Place != nil, signed.Place != nil}); got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}

func TestGoingBackToVersion1DropsNothingUnasked(t *testing.T) {
	w := newWorld(t)
	d := w.deviceFor(2, provision.VenueSpec{})
	first := w.venue(d.venue).VenueSpec
	must.OK(t, d.change(provision.VenueSpec{Privacy: deniable.Standard, Timezone: california}))
	for want, spec := range map[string]provision.VenueSpec{
		"level standard":          {Terms: 1, Timezone: "none"},
		"time zone " + california: {Terms: 1, Privacy: deniable.Exact},
		"no terms of version 3":   {Terms: 3},
		"unknown privacy level":   {Privacy: "some"},
		"the provider's own":      {Timezone: "Local"},
		`zone "localtime"`:        {Timezone: "localtime"},
		`zone "Mars/Olympus"`:     {Timezone: "Mars/Olympus"},
	} {
		if err := d.change(spec); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", spec, err, want)
		}
	}
	must.OK(t, d.change(provision.VenueSpec{Privacy: deniable.Exact, Timezone: "none"}))
	if v := w.venue(d.venue); v.Terms != 2 || v.Privacy != deniable.Exact || v.Timezone != "" {
		t.Errorf("without its settings, the venue is %+v", v)
	}
	must.OK(t, d.change(provision.VenueSpec{Terms: 1}))
	if got := w.venue(d.venue).VenueSpec; !reflect.DeepEqual(got, first) || got.Terms != 0 {
		t.Errorf("got %+v, want %+v", got, first)
	}
}

func TestTermsThatADeviceIsTooOldForAreRefused(t *testing.T) {
	d, standard := newWorld(t).newDevice(), provision.VenueSpec{Privacy: deniable.Standard}
	if err := d.change(standard); err == nil || !strings.Contains(err.Error(), "too old") || !strings.Contains(err.Error(), "level standard") {
		t.Fatalf("got %v", err)
	}
	d.newest = 2
	must.OK(t, errors.Join(d.sync(), d.change(standard), d.sync()))
	if d.card.Terms.Level != deniable.Standard {
		t.Errorf("after an update, the level is %s", d.card.Terms.Level)
	}
}

func TestAnOldDeviceAtANewVenueCountsNobodyUntilItIsUpdated(t *testing.T) {
	w := newWorld(t)
	d := w.deviceFor(0, provision.VenueSpec{Privacy: deniable.Standard})
	if _, err := d.card.IssuerOn(pass.DayOf(w.now())); d.card.Terms.Version != 1 || !errors.Is(err, card.ErrExpired) {
		t.Errorf("its card is of version %d, and today gives %v", d.card.Terms.Version, err)
	}
	refused(t, "a group under that card", errOf(d.open(api.OpenRequest{Ref: d.newRef()})), api.Forbidden)
	if m := d.member(); m.Health != store.Troubled || m.Code != store.TooOld || !strings.Contains(m.Problem, "too old") {
		t.Errorf("staff see %s, %q", m.Health, m.Problem)
	}
	must.OK(t, d.change(provision.VenueSpec{Name: "Bar"}))
	if d.change(provision.VenueSpec{K: 6}) == nil {
		t.Error("other terms of version 2 were taken")
	}

	d.newest = 2
	if d.renew(d.card) != nil || d.card.Terms.Level != deniable.Standard || d.member().Health != store.Healthy {
		t.Errorf("after an update, the level is %s and the venue %s", d.card.Terms.Level, d.member().Health)
	}
}

func TestUnpublishedCyclesAreSeen(t *testing.T) {
	w := newWorld(t)
	d := w.newDevice()
	expect := func(when string, unpublished int, health store.Health) {
		t.Helper()
		must.OK(t, d.sync())
		m, counts := d.member(), must.Get(w.inside().Store.CountFleet(t.Context(), "", w.now()))
		if w.venue(d.venue).Unpublished != unpublished || m.Unpublished != unpublished || m.Health != health || counts[health] != 1 ||
			(m.Code == store.NotPublishing) != (health == store.Troubled) {
			t.Errorf("%s: %d unpublished, and the venue is %s (%s)", when, m.Unpublished, m.Health, m.Code)
		}
	}
	kept, late := d.group(d.card), d.group(d.card)
	must.Get(d.open(kept))
	answer := must.Get(d.open(late))
	must.OK(t, d.abandon(d.newRef()))
	w.advance(day)
	expect("the next day", 2, store.Healthy)
	w.advance(day)
	expect("the day after", 2, store.Troubled)
	must.OK(t, errors.Join(d.publish(d.decrypt(answer)), d.abandon(kept.Ref)))
	expect("with one published and one abandoned", 1, store.Troubled)
	w.advance(29 * day)
	expect("a month on", 1, store.Healthy)
}

func TestAVenuesDayMayLagIntoLastMonth(t *testing.T) {
	t.Parallel()
	w, april := newWorld(t), time.Date(2031, time.April, 1, 0, 0, 0, 0, time.UTC)
	w.advance(april.Add(time.Hour).Sub(epoch))
	march, lastDay := pass.MonthOf(epoch), pass.DayOf(april)-1
	var old, fresh []*pass.Pass
	for i := range 5 {
		g := newGuest()
		grants := must.Get(w.ask(g, w.invite(string(rune('a'+i)))))
		if len(grants) != 3 || grants[0].Month != march+1 || grants[2].Month != march {
			t.Fatalf("got %d grants, from %s", len(grants), grants[0].Month)
		}
		old, fresh = append(old, must.Get(g.holder.Accept(grants[2]))), append(fresh, must.Get(g.holder.Accept(grants[0])))
	}
	d := w.deviceFor(2, provision.VenueSpec{Timezone: california})
	tally := must.Get(must.Get(d.open(d.batch(card.NewCycleID(), old))).Tally.Open(w.Anchor().Signing))
	if tally.Opened != lastDay || d.card.From != lastDay-1 {
		t.Errorf("opened on %s, with a card from %s", tally.Opened, d.card.From)
	}

	d = w.deviceFor(2, provision.VenueSpec{Timezone: california, Suite: card.Paper})
	c := d.setUp(d.newRef())
	must.OK(t, errOf(c.share(old[0], c.token())))
	refused(t, "April's pass in March", errOf(c.share(fresh[1], c.token())), api.Invalid)
	w.advance(15 * time.Hour)
	must.OK(t, errOf(c.share(fresh[1], c.token())))
	refused(t, "March's pass in April", errOf(c.share(old[2], c.token())), api.Invalid)
	if slices.ContainsFunc(must.Get(w.ask(newGuest(), w.invite("late"))), func(g pass.Grant) bool { return g.Month == march }) {
		t.Error("March's pass was granted once March was over everywhere")
	}
}
