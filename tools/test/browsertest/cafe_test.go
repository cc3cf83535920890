//go:build browser

package browsertest

import (
	"context"
	"database/sql"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
	_ "modernc.org/sqlite"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/internal/demo/past"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// A cafe is a venue with an owner of its own, and the URLs of its pages.
type cafe struct {
	past.Venue
	link, dashboard, public string
}

func (s *site) newCafe(t *testing.T, spec provision.VenueSpec) cafe {
	t.Helper()
	spec.K = card.MinK
	id, settings, err := s.AddVenue(t.Context(), spec)
	must.OK(t, err)
	dir := t.TempDir()
	v := past.Venue{ID: id, ProviderDir: s.dir, Config: filepath.Join(dir, "spotr.toml"), Data: filepath.Join(dir, "data")}
	must.OK(t, os.WriteFile(v.Config, settings.Encode(), 0o600))
	link, err := s.InviteOwner(t.Context(), fmt.Sprintf("owner-%.6s@example.com", id), id)
	must.OK(t, err)
	return cafe{v, s.url + link, s.url + "/owner/venues/" + id.String(), s.url + "/v/" + id.String()}
}

// visitors returns a day with one guest for each answer to a dimension.
func visitors(ago int, dimension string, answers ...string) past.Day {
	day := past.Day{Ago: ago}
	for _, answer := range answers {
		day.Guests = append(day.Guests, schema.Profile{dimension: answer})
	}
	return day
}

// swapCounts changes the venue's first record in the database, as someone might who
// has the file but not the keys. The counts still add up.
func (c cafe) swapCounts(t *testing.T) {
	t.Helper()
	source := url.URL{Scheme: "file", Path: filepath.Join(c.ProviderDir, "provider.db"), RawQuery: "_busy_timeout=10000"}
	db, err := sql.Open("sqlite", source.String())
	must.OK(t, err)
	defer db.Close()
	var data []byte
	must.OK(t, db.QueryRowContext(t.Context(), `SELECT record FROM cycles WHERE venue = $1 AND ordinal = 1`, c.ID[:]).Scan(&data))
	r, err := wire.Decode[record.Record](data)
	must.OK(t, err)
	r.Counts[0], r.Counts[1] = r.Counts[1], r.Counts[0]
	_, err = db.ExecContext(t.Context(), `UPDATE cycles SET record = $2 WHERE venue = $1 AND ordinal = 1`, c.ID[:], wire.Encode(r))
	must.OK(t, err)
}

// save clicks a link to a download, and returns the file.
func (b *browser) save(selector string) []byte {
	b.t.Helper()
	dir := b.t.TempDir()
	run(b, chromedp.Func(func(ctx context.Context, _ *chromedp.Target) error {
		_, err := chromedp.CallBrowser(ctx, cdpbrowser.SetDownloadBehavior, cdpbrowser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: dir})
		return err
	}))
	b.need(selector)
	run(b, chromedp.Click(chromedp.CSS(selector)))
	for end := time.Now().Add(patience); time.Now().Before(end); time.Sleep(50 * time.Millisecond) {
		names, err := filepath.Glob(filepath.Join(dir, "spotr-*"))
		must.OK(b.t, err)
		if len(names) == 1 && filepath.Ext(names[0]) != ".crdownload" {
			if data, err := os.ReadFile(names[0]); err == nil && len(data) > 0 {
				return data
			}
		}
	}
	b.t.Fatalf("%s downloaded nothing", selector)
	return nil
}

func (b *browser) expectRows(selector string, want ...string) {
	b.t.Helper()
	if got := b.texts(selector); !slices.Equal(got, want) {
		b.t.Fatalf("%s has %q, want %q", selector, got, want)
	}
}
