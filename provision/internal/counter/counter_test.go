package counter_test

import (
	"html"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/punch"
	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/provision/internal/instance"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/perks"
	"github.com/spotr-project/spotr/provision/internal/signin"
	"github.com/spotr-project/spotr/provision/internal/staff"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/storetest"
)

// A cafe has an owner, Ann, who has started a perk from the dashboard.
type cafe struct {
	*instance.Instance
	t     *testing.T
	now   time.Time
	venue card.VenueID
	pages string
	ann   *browser
}

const hostile = `<script>alert(1)</script> "coffee"`

func newCafe(t *testing.T) *cafe {
	c, dir := &cafe{t: t, now: time.Date(2031, 3, 20, 12, 0, 0, 0, time.UTC)}, t.TempDir()
	must.OK(t, instance.InitWith(t.Context(), dir, "https://spotr.test", storetest.Database(t)))
	c.Instance = must.Get(instance.Open(t.Context(), dir, func() time.Time { return c.now }, slog.New(slog.NewTextHandler(t.Output(), nil))))
	t.Cleanup(func() { must.OK(t, c.Close()) })
	c.venue = must.Get(c.Staff.As("tester").AddVenue(t.Context(), staff.Draft{Spec: store.Spec{Name: "Bar"}}, func(setup.File) error { return nil }))
	c.pages, c.ann = "/owner/venues/"+c.venue.String(), c.signIn("ann", store.Owner)
	must.OK(t, c.Store.GrantVenues(t.Context(), "ann", c.venue))
	c.ann.visit(c.pages+"/perk", url.Values{"text": {hostile}, "visits": {"2"}, "cap": {"5"}}, http.StatusSeeOther)
	return c
}

type browser struct {
	*cafe
	cookies map[string]string
}

func (c *cafe) newBrowser() *browser { return &browser{c, map[string]string{}} }

func (c *cafe) signIn(name string, role store.Role) *browser {
	link := must.Get(c.Users.Invite(c.t.Context(), name, role))
	return &browser{c, map[string]string{"__Host-spotr": must.Get(c.Users.Enter(c.t.Context(), strings.TrimPrefix(link, signin.LinkPath)))}}
}

// visit posts the form if there is one, and returns the page.
func (b *browser) visit(path string, form url.Values, status int) string {
	b.t.Helper()
	r := httptest.NewRequestWithContext(b.t.Context(), http.MethodGet, b.URL+path, strings.NewReader(form.Encode()))
	if form != nil {
		r.Method = http.MethodPost
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	for name, value := range b.cookies {
		r.AddCookie(&http.Cookie{Name: name, Value: value})
	}
	w := httptest.NewRecorder()
	if b.Server.Pages.ServeHTTP(w, r); w.Code != status {
		b.t.Fatalf("%s %v: got %d, want %d:\n%s", path, form, w.Code, status, w.Body)
	}
	for _, line := range w.Header().Values("Set-Cookie") {
		cookie := must.Get(http.ParseSetCookie(line))
		b.cookies[cookie.Name] = cookie.Value
	}
	return w.Body.String()
}

func (c *cafe) find(page, pattern string) string {
	c.t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(page)
	if match == nil {
		c.t.Fatalf("no %s in:\n%s", pattern, page)
	}
	return html.UnescapeString(match[1])
}

func (c *cafe) phoneLink() string {
	return c.find(c.ann.visit(c.pages+"/counter", nil, http.StatusOK), `href="https://spotr.test(/counter/join/[^"]+)"`)
}

func (c *cafe) till() *browser {
	phone := c.newBrowser()
	phone.visit(c.phoneLink(), url.Values{"name": {"Till"}}, http.StatusSeeOther)
	return phone
}

func (c *cafe) fullCard() string {
	perk := must.Get(c.Store.LatestPerk(c.t.Context(), c.venue))
	held := punch.NewCard(perk.ID(c.venue))
	for range perk.Visits {
		blind := punch.NewBlind()
		held = must.Get(held.Punched(perk.Key, blind, must.Get(c.Keys.Perk(c.venue, perk.Salt).Punch(must.Get(held.Hide(blind))))))
	}
	return held.Reward().Link(c.URL)
}

// form is what the page's script would post.
func (b *browser) form(reward string) url.Values {
	return url.Values{"reward": {reward}, "scan": {b.find(b.visit("/counter/", nil, http.StatusOK), `name="scan" value="(\w+)"`)}}
}

func (b *browser) expect(form url.Values, screen string) string {
	b.t.Helper()
	page := b.visit("/counter/claim", form, http.StatusOK)
	if got := b.find(page, `data-screen="([\w-]+)"`); got != screen {
		b.t.Errorf("got %s, want %s", got, screen)
	}
	return page
}

func TestAReloadRepeatsTheAnswerAndASecondScanIsRefused(t *testing.T) {
	c := newCafe(t)
	phone, reward := c.till(), c.fullCard()
	first := phone.form(reward)
	if page := phone.expect(first, "granted"); strings.Contains(page, hostile) || c.find(page, `dir="auto">([^<]+)`) != hostile {
		t.Errorf("the perk's text is not text in:\n%s", page)
	}
	c.now = c.now.Add(5 * time.Minute)
	c.find(phone.expect(first, "granted"), "(Accepted 5 minutes ago)")
	c.find(phone.expect(phone.form(reward), "used"), "(accepted 5 minutes ago)")
	phone.expect(phone.form(reward[:len(reward)-1]), "unreadable")
	phone.expect(url.Values{"reward": {c.fullCard()}}, "unreadable")
	c.find(c.ann.visit(c.pages+"/perk", nil, http.StatusOK), "(1 reward given today)")
}

func TestOnlyASignedInPhoneGetsTheScriptOrAVerdict(t *testing.T) {
	c := newCafe(t)
	phone := c.till()
	form := phone.form(c.fullCard())
	for _, other := range []*browser{c.newBrowser(), c.ann} {
		if page := other.visit("/counter/", nil, http.StatusForbidden); strings.Contains(page, "<script") {
			t.Error("a stranger's page would send the reward")
		}
		other.visit("/counter/claim", form, http.StatusForbidden)
	}
	phone.expect(form, "granted")
	phone.visit(c.pages, nil, http.StatusSeeOther)
}

func TestALinkSignsInOnePhoneForTenMinutes(t *testing.T) {
	c := newCafe(t)
	link, late, phone, name := c.phoneLink(), c.phoneLink(), c.newBrowser(), url.Values{"name": {"Till"}}
	phone.visit(link, nil, http.StatusOK)
	phone.visit("/counter/", nil, http.StatusForbidden)
	forged := perks.JoinPath + "AAAAAAAAAAAAAAAAAAAA" + link[len(perks.JoinPath)+20:]
	phone.visit(forged, name, http.StatusGone)
	phone.visit(link, name, http.StatusSeeOther)
	phone.visit(link, name, http.StatusSeeOther)
	if phones := must.Get(c.Store.CounterPhones(t.Context(), c.venue)); len(phones) != 1 {
		t.Errorf("a double tap made %d phones", len(phones))
	}
	id := c.find(c.ann.visit(c.pages+"/perk", nil, http.StatusOK), `name="phone" value="(\w+)"`)
	c.ann.visit(c.pages+"/counter/remove", url.Values{"phone": {id}}, http.StatusSeeOther)
	phone.visit("/counter/", nil, http.StatusForbidden)
	phone.visit(link, name, http.StatusGone)
	c.now = c.now.Add(perks.LinkLife + time.Second)
	phone.visit(late, name, http.StatusGone)
}

func TestAPhoneGoesWithTheOwnerWhoSignedItIn(t *testing.T) {
	c := newCafe(t)
	phone := c.till()
	must.OK(t, c.Store.WithdrawVenue(t.Context(), "ann", c.venue))
	phone.visit("/counter/", nil, http.StatusForbidden)
}

func TestWhoMayChangeAPerk(t *testing.T) {
	c := newCafe(t)
	bob, sam, phone, reward := c.signIn("bob", store.Owner), c.signIn("sam", store.Staff), c.till(), c.fullCard()
	perk := c.find(c.ann.visit(c.pages+"/perk", nil, http.StatusOK), `action="([^"]+/perk/\w+)"`)
	for _, path := range []string{c.pages + "/perk", c.pages + "/counter"} {
		bob.visit(path, nil, http.StatusNotFound)
	}
	for _, path := range []string{c.pages + "/perk", perk, c.pages + "/counter/remove"} {
		bob.visit(path, url.Values{"do": {"end"}}, http.StatusNotFound)
	}
	c.find(c.ann.visit(perk, url.Values{"do": {"cap"}, "limit": {"0"}}, http.StatusUnprocessableEntity), "(from 1 to 1000)")
	c.ann.visit(perk, url.Values{"do": {"revoke"}}, http.StatusForbidden)
	c.ann.visit(perk, url.Values{"do": {"end"}}, http.StatusSeeOther)
	c.find(c.ann.visit(c.pages+"/perk", nil, http.StatusOK), "(You can start a new perk on)")
	sam.visit(perk, url.Values{"do": {"revoke"}}, http.StatusSeeOther)
	phone.expect(phone.form(reward), "revoked")
}
