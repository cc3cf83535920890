//go:build browser

package browsertest

import (
	"strings"
	"testing"
)

func TestStaffRemoveTheirFounderAndConfirmTheOthers(t *testing.T) {
	s, b := signInStaff(t)
	var links []string
	for _, name := range []string{"cy@example.com", "bob@example.com", "dee@example.com"} {
		b.open(s.url + "/staff/people")
		b.fill("#add input", name)
		b.fill("#add select", "staff")
		b.follow("#add button")
		_, secret, _ := strings.Cut(b.text(".secret"), "/enter/")
		links = append(links, s.url+"/enter/"+secret)
	}
	b.open(links[0])
	b.expect("main", "You are signed in as staff@example.com")
	b.look("enter-other")
	for _, link := range links[:2] {
		b.enter(link)
		b.open(s.url + "/password")
		b.fill("[name=password]", "a long enough phrase")
		b.follow("main button")
	}

	b.open(s.url + "/staff/people")
	b.follow(`[aria-label="Remove staff@example.com"]`)
	b.expect("main", "cy@example.com", "You keep your access", "dee@example.com")
	b.look("staff-remove")
	b.follow("main .danger")
	b.expect("h1", "staff@example.com is removed")
	b.follow("main a")
	b.expect("#doubted", "1 to confirm", "cy@example.com")
	b.look("staff-confirm")
	b.follow(`#doubted [aria-label="Confirm cy@example.com"]`)
	if left := b.text("#doubted"); left != "" {
		t.Errorf("still to confirm: %s", left)
	}
}
