package dashboard

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"html"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/signin"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/storetest"
	"github.com/spotr-project/spotr/provision/internal/web"
)

var (
	signer                      = ed25519.NewKeyFromSeed(make([]byte, 32))
	venueSecret, providerSecret = sealed.NewSecret([32]byte{1}), sealed.NewSecret([32]byte{2})

	start = time.Date(2030, time.March, 20, 12, 0, 0, 0, time.UTC) // a Wednesday
	today = pass.DayOf(start)
	pets  = asking("cat", "other")
)

func asks(dimensions ...schema.Dimension) schema.Schema { return schema.Schema{Dimensions: dimensions} }

func asking(values ...string) schema.Schema {
	return schema.Schema{Dimensions: []schema.Dimension{{Name: "pet", Kind: schema.Categories, Values: values}}}
}

// A fixture is a dashboard with one venue, and the session of its owner.
type fixture struct {
	*Dashboard
	t           testing.TB
	time        time.Time
	site        *web.Site
	users       *signin.Service
	id          card.VenueID
	path, owner string
}

func checkInLink(_ context.Context, venue card.VenueID) (string, error) {
	return "https://spotr.test/app/#at=" + venue.String(), nil
}

func newFixture(t testing.TB) *fixture {
	f := &fixture{t: t, time: start}
	now := func() time.Time { return f.time }
	f.Dashboard = New(storetest.Open(t), trust.Anchor{Signing: wire.PublicKeyOf(signer)}, checkInLink, now)
	f.patience = time.Hour
	f.users = &signin.Service{Store: f.store, Now: now}
	f.site = web.NewSite(f.users, slog.New(slog.NewTextHandler(t.Output(), nil)))
	f.Mount(f.site)
	f.id = f.addVenue("Corner Cafe")
	f.path, f.owner = ownerPath+f.id.String(), f.signIn("ours", store.Owner, f.id)
	return f
}

func (f *fixture) addVenue(name string) card.VenueID {
	id := card.NewVenueID()
	token := store.Handover{Token: wire.Hash("token", id[:]), Deliver: func() error { return nil }}
	venue := store.Newcomer{ID: id, Spec: store.Spec{Name: name, K: card.MinK, Suite: card.Sealed, Schema: pets}, Handover: token}
	must.Do(f.store.AddVenues(f.t.Context(), []store.Newcomer{venue}, func() error { return nil }, start))
	return id
}

func (f *fixture) change(edit func(*store.Spec)) {
	must.Do(f.store.ChangeVenue(f.t.Context(), f.id, func(s store.Spec) (store.Spec, error) {
		edit(&s)
		return s, nil
	}))
}

// public turns the public page on, and is a stranger's visit to it.
func (f *fixture) public(query string) reply {
	must.Do(f.store.SetPublic(f.t.Context(), f.id, true, "test", start))
	return f.visit("", publicPath+f.id.String()+query, "")
}

func (f *fixture) signIn(name string, role store.Role, venues ...card.VenueID) (session string) {
	link := must.Get(f.users.Invite(f.t.Context(), name, role))
	must.Do(f.store.GrantVenues(f.t.Context(), name, venues...))
	return must.Get(f.users.Enter(f.t.Context(), strings.TrimPrefix(link, signin.LinkPath)))
}

// ballots returns a maker of genuine records, of guests who chose these buckets in
// the schema's first dimension, and the first bucket in any other.
func ballots(venue card.VenueID, s schema.Schema, choices ...int) func(pass.Day) *record.Verified {
	return ballotsUnder(card.Terms{Version: card.TermsVersion, Venue: venue, Schema: s}, choices...)
}

// ballotsUnder is ballots for any terms, whose k, suite and keys it fills in.
func ballotsUnder(terms card.Terms, choices ...int) func(pass.Day) *record.Verified {
	s := terms.Schema
	terms.K, terms.Suite, terms.VenueHalf = card.MinK, card.Sealed, venueSecret.Half(card.VenueRole())
	terms.ProviderHalf = providerSecret.Half(card.ProviderRole(terms.Venue, terms.VenueHalf))
	key := must.Get(terms.Verify()).Key()
	var sum sealed.Sum
	for i, choice := range choices {
		all := append([]int{choice}, make([]int, len(s.Dimensions)-1)...)
		votes := must.Get(key.Verify(s.Sizes(), must.Get(key.Cast(s.Sizes(), all, wire.Digest{})), wire.Digest{}))
		if i > 0 {
			votes = must.Get(sum.Add(votes))
		}
		sum = votes
	}
	return func(day pass.Day) *record.Verified {
		tally := record.Tally{Terms: terms.ID(), Guests: len(choices), Opened: day, Counters: sum.Bytes()}
		rand.Read(tally.Cycle[:])
		signed := wire.Sign(signer, tally)
		shares := record.Shares{Venue: venueSecret.Share(sum, signed.Digest()), Provider: providerSecret.Share(sum, signed.Digest())}
		return must.Get(record.New(terms, signed, wire.Encode(shares), wire.PublicKeyOf(signer)))
	}
}

// publish files a record by its terms and its Tally field. The store checks neither.
func (f *fixture) publish(v *record.Verified) {
	must.Get(f.store.OpenCycle(f.t.Context(), store.Opening{Venue: v.Record.Terms.Venue, Tally: v.Tally}))
	must.Get(f.store.PublishCycle(f.t.Context(), v))
}

type reply struct {
	*httptest.ResponseRecorder
	t testing.TB
}

// visit posts form, unless it is empty.
func (f *fixture) visit(session, path, form string) reply {
	r := httptest.NewRequestWithContext(f.t.Context(), http.MethodGet, "http://localhost:1"+path, strings.NewReader(form))
	if form != "" {
		r.Method = http.MethodPost
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	r.AddCookie(&http.Cookie{Name: "spotr", Value: session})
	w := httptest.NewRecorder()
	f.site.ServeHTTP(w, r)
	return reply{w, f.t}
}

// get is the owner's visit to the venue's path with rest added.
func (f *fixture) get(rest string) reply { return f.visit(f.owner, f.path+rest, "") }

var tags = regexp.MustCompile(`<[^>]*>`)

func (r reply) text() string {
	return strings.Join(strings.Fields(html.UnescapeString(tags.ReplaceAllString(r.Body.String(), " "))), " ")
}

func (r reply) says(status int, phrases ...string) reply {
	r.t.Helper()
	if r.Code != status {
		r.t.Fatalf("got status %d, want %d:\n%s", r.Code, status, r.text())
	}
	for _, phrase := range phrases {
		if !strings.Contains(r.text(), phrase) {
			r.t.Fatalf("the reply does not say %q:\n%s", phrase, r.text())
		}
	}
	return r
}

func (r reply) omits(phrases ...string) {
	r.t.Helper()
	for _, phrase := range phrases {
		if strings.Contains(r.text(), phrase) {
			r.t.Fatalf("the reply says %q:\n%s", phrase, r.text())
		}
	}
}
