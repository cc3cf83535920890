//go:build browser

package browsertest

import (
	"net/http"
	"testing"

	"github.com/spotr-project/spotr/tools/test/rig/must"
)

func TestOwnerSignsInByLinkAndThenByPassword(t *testing.T) {
	const password = "a long enough phrase"
	s, b := newSite(t), newBrowser(t)
	link, err := s.InviteOwner(t.Context(), "owner@example.com")
	must.OK(t, err)

	b.open(s.url + link)
	b.expect("main", "signs you in as owner@example.com")
	b.look("enter")
	b.follow("main button")
	b.expect(".who", "owner@example.com")
	b.follow(`main a[href="/password"]`)
	b.fill("[name=password]", password)
	b.follow("main button")
	b.follow(".who button")
	if status := b.open(s.url + link); status != http.StatusGone {
		t.Errorf("the link gave %d after a password was chosen", status)
	}

	b.open(s.url + "/signin")
	b.look("signin")
	for _, try := range []struct{ password, path string }{{"not the password", "/signin"}, {password, "/owner/"}} {
		b.fill("[name=name]", "Owner@Example.com")
		b.fill("[name=password]", try.password)
		if b.follow("main button"); b.path() != try.path {
			t.Fatalf("%q led to %s, want %s", try.password, b.path(), try.path)
		}
	}
}
