package console_test

import (
	"fmt"
	"html"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/provision/internal/instance"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/signin"
	"github.com/spotr-project/spotr/provision/internal/staff"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/storetest"
)

// A visitor is signed in to a provider of their own.
type visitor struct {
	*instance.Instance
	t       testing.TB
	session string
}

func newVisitor(t *testing.T, role store.Role) visitor {
	return visitorIn(t, t.TempDir(), storetest.Database(t), t.Output(), role)
}

func visitorIn(t testing.TB, dir, postgres string, log io.Writer, role store.Role) visitor {
	must.OK(t, instance.InitWith(t.Context(), dir, "https://spotr.test", postgres))
	p, err := instance.Open(t.Context(), dir, time.Now, slog.New(slog.NewTextHandler(log, nil)))
	must.OK(t, err)
	t.Cleanup(func() { must.OK(t, p.Close()) })
	link, err := p.Users.Invite(t.Context(), "ann", role)
	must.OK(t, err)
	session, err := p.Users.Enter(t.Context(), strings.TrimPrefix(link, signin.LinkPath))
	must.OK(t, err)
	return visitor{p, t, session}
}

// visit posts the form if there is one, and returns the page.
func (v visitor) visit(path, form string, status int) string {
	v.t.Helper()
	r := httptest.NewRequestWithContext(v.t.Context(), http.MethodGet, v.URL+path, strings.NewReader(form))
	if form != "" {
		r.Method = http.MethodPost
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	r.AddCookie(&http.Cookie{Name: "__Host-spotr", Value: v.session})
	w := httptest.NewRecorder()
	if v.Server.Pages.ServeHTTP(w, r); w.Code != status {
		v.t.Fatalf("%s %s: got %d, want %d:\n%s", path, form, w.Code, status, w.Body)
	}
	return w.Body.String()
}

func (v visitor) enrolledVenue() card.VenueID {
	id, err := v.Staff.As("tester").AddVenue(v.t.Context(), staff.Draft{Spec: store.Spec{Name: "Bar"}}, func(setup.File) error { return nil })
	must.OK(v.t, err)
	token := trust.NewToken()
	must.OK(v.t, v.Store.ReplaceDevice(v.t.Context(), id, store.Handover{Token: token.Digest(), Deliver: func() error { return nil }}, time.Now()))
	_, err = v.Store.EnrollDevice(v.t.Context(), token.Digest(), store.DeviceKeys{})
	must.OK(v.t, err)
	return id
}

func TestAnOwnerIsRefusedEverywhere(t *testing.T) {
	v := newVisitor(t, store.Owner)
	id := v.enrolledVenue()
	must.OK(t, v.Store.GrantVenues(t.Context(), "ann", id))
	venue := "venues/" + id.String()
	for _, path := range []string{"", "add", "import", "guests", "people", "audit", venue, venue + "/sheet"} {
		v.visit("/staff/"+path, "", http.StatusForbidden)
	}
	for _, path := range []string{"add", "import", "guests", "guests/reset", "people", "people/remove", venue, venue + "/replace", venue + "/revoke", venue + "/owners", venue + "/owners/remove"} {
		v.visit("/staff/"+path, "confirmed=yes", http.StatusForbidden)
	}
}

func TestAnEnrolledDeviceIsShutOutOnlyWhenConfirmed(t *testing.T) {
	v := newVisitor(t, store.Staff)
	id := v.enrolledVenue()
	for _, step := range []struct {
		path, form string
		status     int
		want       store.Health
	}{
		{"/revoke", "a=b", http.StatusOK, store.Silent},
		{"/replace", "a=b", http.StatusOK, store.Silent},
		{"/replace", "confirmed=yes&country=zz", http.StatusUnprocessableEntity, store.Silent},
		{"/replace", "confirmed=yes", http.StatusOK, store.Awaited},
		{"/revoke", "confirmed=yes", http.StatusSeeOther, store.ShutOut},
		{"/replace", "a=b", http.StatusOK, store.Awaited},
	} {
		v.visit("/staff/venues/"+id.String()+step.path, step.form, step.status)
		if venue, err := v.Staff.Venue(t.Context(), id); err != nil || venue.Health != step.want {
			t.Fatalf("%v: got %s and %v", step, venue.Health, err)
		}
	}
}

func TestTheLastMemberOfStaffStays(t *testing.T) {
	const leave = "name=ann&role=staff&confirmed=yes"
	v := newVisitor(t, store.Staff)
	v.visit("/staff/people/remove", leave, http.StatusUnprocessableEntity)
	v.hired("bob").choose("bob")
	v.visit("/staff/people/remove", leave, http.StatusSeeOther)
	v.visit("/staff/", "", http.StatusSeeOther)
}

func TestPagesShowEverythingOnce(t *testing.T) {
	const venues = 101
	v, list := newVisitor(t, store.Staff), "name,owner\n"
	for i := range venues {
		list += fmt.Sprintf("Shop %03d,owner%03d\n", i, i)
	}
	plan, err := v.Staff.PlanImport(t.Context(), []byte(list), store.Spec{})
	must.OK(t, err)
	must.OK(t, v.Staff.As("tester").Import(t.Context(), plan, func([]staff.File) error { return nil }))
	item, next := regexp.MustCompile(`<bdi>(?:Shop |owner)(\d+)`), regexp.MustCompile(`rel="next" href="(.*?)"`)
	for _, start := range []string{"/staff/?q=shop&health=waiting", "/staff/people?q=OWNER", "/staff/audit"} {
		seen, rows, pages := map[string]bool{}, 0, 0
		for link := []string{"", start}; link != nil && pages < 9; pages++ {
			page := v.visit(html.UnescapeString(link[1]), "", http.StatusOK)
			for _, match := range item.FindAllStringSubmatch(page, -1) {
				seen[match[1]], rows = true, rows+1
			}
			link = next.FindStringSubmatch(page)
		}
		if len(seen) != venues || rows != venues || pages != 3 {
			t.Errorf("%s: %d rows of %d venues on %d pages", start, rows, len(seen), pages)
		}
	}
	if page := v.visit("/staff/?page=99999999999999999999", "", http.StatusOK); !strings.Contains(page, "101 to 101 of 101") {
		t.Error("a page past the end is not the last")
	}
	v.visit("/staff/?q="+url.QueryEscape(strings.Repeat("a ", 300)), "", http.StatusUnprocessableEntity)
	v.visit("/staff/people?q=%00&after=%ff", "", http.StatusOK)
	v.visit("/staff/venues/"+card.NewVenueID().String(), "", http.StatusNotFound)
}
