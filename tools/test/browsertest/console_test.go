//go:build browser

package browsertest

import (
	"archive/zip"
	"context"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"

	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

func signInStaff(t *testing.T) (*site, *browser) {
	t.Helper()
	s, b := newSite(t), newBrowser(t)
	link, err := s.InviteStaff(t.Context(), "staff@example.com")
	must.OK(t, err)
	b.enter(s.url + link)
	b.expect("h1", "Fleet")
	return s, b
}

// saveAttachment clicks the page's download link, and returns the saved file's path.
func (b *browser) saveAttachment(name string) string {
	b.t.Helper()
	dir := b.t.TempDir()
	run(b, chromedp.Func(func(ctx context.Context, _ *chromedp.Target) error {
		_, err := chromedp.Call(ctx, cdpbrowser.SetDownloadBehavior, cdpbrowser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: dir})
		return err
	}))
	run(b, chromedp.Click(chromedp.CSS("a[download]")))
	for start := time.Now(); time.Since(start) < patience; time.Sleep(50 * time.Millisecond) {
		if info, err := os.Stat(filepath.Join(dir, name)); err == nil && info.Size() > 0 {
			return filepath.Join(dir, name)
		}
	}
	b.t.Fatalf("%s was never saved", name)
	return ""
}

func (b *browser) checkList(list string) {
	b.t.Helper()
	path := filepath.Join(b.t.TempDir(), "venues.csv")
	must.OK(b.t, os.WriteFile(path, []byte(list), 0o600))
	run(b, chromedp.SetUploadFiles(chromedp.CSS("[name=list]"), []string{path}))
	b.follow("main button")
}

func TestStaffAddChangeAndRevokeAVenue(t *testing.T) {
	const name = `<img src=x onerror=alert(1)>"Bar" & Café`
	s, b := signInStaff(t)
	b.follow(`a[href="/staff/add"]`)
	b.fill("[name=name]", name)
	b.fill("[name=country]", "zz")
	b.follow("main button")
	b.expect("[role=alert]", "two-letter code")
	b.look("staff-add")
	b.fill("[name=country]", "de")
	b.follow("main button")
	b.look("staff-settings")
	data, err := os.ReadFile(b.saveAttachment("spotr.toml"))
	must.OK(t, err)
	if file, err := setup.Parse(data); err != nil || file.Name != name || file.Country != "DE" || file.Token == "" {
		t.Fatalf("got %v and\n%s", err, file)
	}

	b.follow("#venue")
	b.fill("#change [name=k]", "25")
	b.follow("#change button")
	b.expect("#history", "k 10 → 25", "staff@example.com")
	venue := b.path()
	b.follow("#device .danger")
	b.look("staff-question")
	b.follow("[name=confirmed]")
	if venues, err := s.Venues(t.Context()); err != nil || len(venues) != 1 || venues[0].K != 25 || !venues[0].Revoked {
		t.Fatalf("got %v and %v", venues, err)
	}
	for _, path := range []string{"/staff/", "/staff/audit", venue, venue + "/sheet"} {
		b.open(s.url + path)
		if b.expect("main", name); len(b.texts("main img")) > 0 {
			t.Errorf("%s took a name for HTML", path)
		}
	}
	if align := eval[string](b, `getComputedStyle(document.querySelector("main")).textAlign`); align != "center" {
		t.Error("the sheet's style was blocked")
	}
}

func TestStaffImportAndSearch(t *testing.T) {
	const formula = `=HYPERLINK("x")`
	s, b := signInStaff(t)
	b.follow(`a[href="/staff/import"]`)
	b.checkList("name,k\nBar,3\nCafé,10\ncafe,\n")
	b.expect("[role=alert]", "line 2: k is 3", `line 4: "cafe" repeats line 3`)
	b.look("staff-import")
	b.checkList("\ufeffName;k;Owner;Notes\r\nCafé Ωmega;12;cafe@example.com;\r\n" + formula + ";;;\r\n100% Juice;;;\r\n")
	b.look("staff-import-checked")
	if venues, err := s.Venues(t.Context()); err != nil || len(venues) > 0 {
		t.Fatalf("the dry run gave %v and %v", venues, err)
	}
	b.follow("[name=confirmed]")
	b.look("staff-import-done")
	archive, err := zip.OpenReader(b.saveAttachment("spotr-venues.zip"))
	must.OK(t, err)
	defer archive.Close()
	index, err := fs.ReadFile(archive, "venues.csv")
	must.OK(t, err)
	if files, _ := fs.Glob(archive, "*/spotr.toml"); len(files) != 3 || !strings.Contains(string(index), "\n\"'=HYPERLINK") {
		t.Errorf("got %v and\n%s", files, index)
	}

	b.open(s.url + "/staff/")
	for search, want := range map[string]string{"CAFE ωMEGA": "Café Ωmega", "%": "100% Juice", `("`: formula} {
		b.fill("[name=q]", search)
		b.follow("[role=search] button")
		if got := b.texts("tbody th"); !slices.Equal(got, []string{want}) {
			t.Errorf("%s found %q", search, got)
		}
	}
}

func TestAnotherSiteCannotActAsStaff(t *testing.T) {
	s, b := signInStaff(t)
	id, _, err := s.AddVenue(t.Context(), provision.VenueSpec{Name: "Bar"})
	must.OK(t, err)
	// Another port is the same site to a cookie, so the browser sends the session.
	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `<!doctype html><form method="post" action="%s/staff/venues/%s/revoke"><button name="confirmed" value="yes">Win</button></form>`, s.url, id)
	}))
	defer other.Close()
	b.open(other.URL)
	status := b.follow("button")
	if venues, err := s.Venues(t.Context()); err != nil || venues[0].Revoked || status != http.StatusForbidden {
		t.Errorf("got status %d, %v and %v", status, venues, err)
	}
}
