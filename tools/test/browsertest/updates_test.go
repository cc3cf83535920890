//go:build browser

package browsertest

import (
	"net/http"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/spotr-project/spotr/tools/test/rig/must"
)

func TestStaffPublishAndRollOutAnUpdate(t *testing.T) {
	s, b := newSite(t), newBrowser(t)
	link, err := s.InviteStaff(t.Context(), "staff@example.org")
	must.OK(t, err)
	b.enter(s.url + link)
	b.open(s.url + "/staff/updates")
	upload := func(format string) {
		path, err := filepath.Abs("../../../provision/internal/rollout/testdata/" + format + ".raucb")
		must.OK(t, err)
		run(b, chromedp.SetUploadFiles("[type=file]", []string{path}))
		b.follow("form[enctype] button")
	}
	upload("plain")
	b.expect("[role=alert]", "format=verity")
	upload("verity")
	b.expect("main", "Version 1.2.0", "Not offered")

	share := func(percent string) {
		b.fill("[name=percent]", percent)
		b.follow("form[action$=rollout] button")
	}
	share("25")
	b.expect("main", "Offered to 25%")
	b.look("updates")
	share("0")
	b.expect("main", "Paused")
	b.follow("button.danger")
	b.expect("main", "No bundle is published")

	link, err = s.InviteOwner(t.Context(), "owner@example.org")
	must.OK(t, err)
	b.enter(s.url + link)
	if status := b.open(s.url + "/staff/updates"); status != http.StatusForbidden {
		t.Errorf("an owner got status %d", status)
	}
}
