package console_test

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/store"
)

const (
	people = "/staff/people"
	// change is a path at which staff change something that is not about people.
	change = "/staff/guests"
)

// knock posts a form as a stranger, and returns them with the session, if any.
func (v visitor) knock(path, form string, status int) visitor {
	v.t.Helper()
	r, w := httptest.NewRequestWithContext(v.t.Context(), http.MethodPost, v.URL+path, strings.NewReader(form)), httptest.NewRecorder()
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	if v.Server.Pages.ServeHTTP(w, r); w.Code != status {
		v.t.Fatalf("%s %s: got %d, want %d", path, form, w.Code, status)
	}
	v.session = ""
	if c, err := http.ParseSetCookie(w.Header().Get("Set-Cookie")); err == nil {
		v.session = c.Value
	}
	return v
}

func (v visitor) link(name string, role store.Role) string {
	v.t.Helper()
	return regexp.MustCompile(`/enter/\w+`).FindString(v.visit(people, "name="+name+"&role="+string(role), http.StatusOK))
}

func (v visitor) enter(link string) visitor {
	v.t.Helper()
	return v.knock(link, "", http.StatusSeeOther)
}

// hired returns a member of staff whose link came from the command line.
func (v visitor) hired(name string) visitor {
	v.t.Helper()
	return v.enter(must.Get(v.Staff.As("tester").Invite(v.t.Context(), name, store.Staff)))
}

func passwordOf(who string) string { return url.QueryEscape("the password of " + who) }

func (v visitor) choose(who string) visitor {
	v.t.Helper()
	v.visit("/password", "password="+passwordOf(who), http.StatusSeeOther)
	return v
}

func (v visitor) signIn(name, who string, status int) visitor {
	v.t.Helper()
	return v.knock("/signin", "name="+name+"&password="+passwordOf(who), status)
}

func (v visitor) remove(name string, status int) string {
	v.t.Helper()
	return v.visit(people+"/remove", "role=staff&confirmed=yes&name="+name, status)
}

func (v visitor) isSignedOut() {
	v.t.Helper()
	v.visit("/password", "", http.StatusSeeOther)
}

func (v visitor) mayChange() {
	v.t.Helper()
	v.visit(change, "account=guest", http.StatusOK)
}

func (v visitor) mayOnlyLook() {
	v.t.Helper()
	v.says(v.visit("/staff/", "", http.StatusOK), "cannot change anything")
	for _, path := range []string{change, people, people + "/remove", people + "/confirm"} {
		v.visit(path, "account=guest&name=ann&role=staff&confirmed=yes", http.StatusForbidden)
	}
}

func (v visitor) says(page string, patterns ...string) {
	v.t.Helper()
	text := strings.Join(strings.Fields(regexp.MustCompile(`<[^>]*>`).ReplaceAllString(page, " ")), " ")
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(text) {
			v.t.Errorf("the page lacks %q: %s", pattern, text)
		}
	}
}

func TestARemovalEndsTheLinksAndSessionsThatTraceBack(t *testing.T) {
	ann := newVisitor(t, store.Staff).choose("ann")
	eve := ann.enter(ann.link("eve", store.Staff))
	asAnn := eve.enter(eve.link("ann", store.Staff))
	unused, inTurn, unrelated := eve.link("olga", store.Owner), asAnn.link("otto", store.Owner), ann.link("oscar", store.Owner)
	asOtto := eve.enter(inTurn)

	asked := ann.visit(people+"/remove", "role=staff&name=eve", http.StatusOK)
	asAnn.mayChange()
	done := ann.remove("eve", http.StatusOK)
	for _, page := range []string{asked, done} {
		ann.says(page, `new link\. olga owner otto owner These`, `forgotten it\. ann staff (Remove|Go)`)
	}
	for _, v := range []visitor{eve, asAnn, asOtto} {
		v.isSignedOut()
	}
	ann.knock(unused, "", http.StatusGone)
	ann.knock(inTurn, "", http.StatusGone)
	ann.enter(unrelated)
	ann.mayChange()
	ann.signIn("ann", "ann", http.StatusSeeOther).mayChange()
}

func TestATakeoverChangesNothingAndANewLinkEndsIt(t *testing.T) {
	ann := newVisitor(t, store.Staff).choose("ann")
	ann.hired("bob").choose("bob")
	eve := ann.hired("eve")
	eve.enter(eve.link("bob", store.Staff)).choose("eve")
	// Neither a sign-in, nor another password, nor a further account hides the trail.
	asBob := eve.signIn("bob", "eve", http.StatusSeeOther)
	asBob.visit("/password", "present="+passwordOf("eve")+"&password="+passwordOf("eve again"), http.StatusSeeOther)
	puppet := eve.enter(asBob.link("puppet", store.Staff)).choose("eve")

	// Nor does it help to be the one who removes.
	ann.says(puppet.remove("eve", http.StatusOK), `remove them\. bob staff puppet staff Go`)
	asBob.isSignedOut()
	eve.signIn("puppet", "eve", http.StatusSeeOther).mayOnlyLook()
	asBob = eve.signIn("bob", "eve again", http.StatusSeeOther)
	asBob.visit("/password", "present="+passwordOf("eve again")+"&password="+passwordOf("eve"), http.StatusSeeOther)
	asBob.mayOnlyLook()
	ann.says(ann.visit(people, "", http.StatusOK), `2 to confirm .* bob .*eve.* puppet .* Add someone`)

	link := ann.link("bob", store.Staff)
	asBob.isSignedOut()
	eve.signIn("bob", "eve", http.StatusUnauthorized)
	ann.enter(link).choose("bob").mayChange()
}

func TestTheTeamOutlastsItsFounder(t *testing.T) {
	founder := newVisitor(t, store.Staff).choose("ann")
	bob := founder.enter(founder.link("bob", store.Staff))
	founder.enter(founder.link("cy", store.Staff)).choose("cy")
	founder.enter(founder.link("olga", store.Owner)).choose("olga")
	founder.remove("ann", http.StatusUnprocessableEntity)
	bob.says(bob.remove("ann", http.StatusUnprocessableEntity), "sign in with a password")

	bob.says(bob.choose("bob").remove("ann", http.StatusOK), `remove them\. cy staff olga owner`, `You keep .* bob staff`)
	bob.says(bob.visit("/staff/audit", "", http.StatusOK), "bob, by removing ann")
	bob.signIn("olga", "olga", http.StatusSeeOther).visit("/owner/", "", http.StatusOK)
	cy := bob.signIn("cy", "cy", http.StatusSeeOther)
	cy.mayOnlyLook()
	bob.visit(people+"/confirm", "name=cy&role=staff", http.StatusSeeOther)
	bob.visit(people+"/confirm", "name=cy&role=staff", http.StatusUnprocessableEntity)
	cy.mayChange()

	// Whoever confirms a password answers for it, like the maker of a link.
	bob.says(bob.hired("dee").choose("dee").remove("bob", http.StatusOK), `remove them\. cy staff Go`)
}

func TestANewPasswordNeedsThePresentOne(t *testing.T) {
	ann := newVisitor(t, store.Staff).choose("ann")
	for _, v := range []visitor{ann, ann.signIn("ann", "ann", http.StatusSeeOther)} {
		v.visit("/password", "password="+passwordOf("eve"), http.StatusUnprocessableEntity)
		v.says(v.visit("/password", "", http.StatusOK), "Present password")
	}
	ann.visit("/password", "present="+passwordOf("ann")+"&password="+passwordOf("ann again"), http.StatusSeeOther)
	ann.signIn("ann", "ann again", http.StatusSeeOther)
}
