package console_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/provision/internal/mail"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/signup"
	"github.com/spotr-project/spotr/provision/internal/staff"
	"github.com/spotr-project/spotr/provision/internal/store"
)

func TestSignupWarnsOfEachExactVenue(t *testing.T) {
	v := newVisitor(t, store.Staff)
	add := func(name string, level deniable.Level) string {
		id := must.Get(v.Staff.As("tester").AddVenue(t.Context(), staff.Draft{Spec: store.Spec{Name: name, Privacy: level}}, func(setup.File) error { return nil }))
		return "/staff/venues/" + id.String()
	}
	exact, noisy, revoked := add("<b>Bar", deniable.Exact), add("Noisy", deniable.Standard), add("Gone", deniable.Exact)
	v.visit(revoked+"/revoke", "confirmed=yes", http.StatusSeeOther)
	for i := range 21 {
		add(fmt.Sprintf("Inn %02d", i), deniable.Exact)
	}
	warning := func(path string) string {
		_, rest, _ := strings.Cut(v.visit(path, "", http.StatusOK), `id="exposed"`)
		text, _, _ := strings.Cut(rest, "</p>")
		return text
	}
	if warning("/staff/")+warning(exact) != "" {
		t.Error("there is a warning while sign-up is off")
	}

	must.OK(t, v.Signup.Configure(t.Context(), signup.Settings{Mailer: new(mail.Sender)}))
	if got := warning("/staff/"); !strings.Contains(got, "&lt;b&gt;Bar") || !strings.Contains(got, "2 more") {
		t.Errorf("the fleet page says %s", got)
	}
	if all := v.visit("/staff/exact", "", http.StatusOK); strings.Count(all, "<li>") != 22 || strings.Contains(all, noisy) || strings.Contains(all, revoked) {
		t.Errorf("the list is %s", all)
	}
	if warning(exact) == "" || warning(noisy)+warning(revoked) != "" {
		t.Error("the wrong venues' pages have the warning")
	}
}
