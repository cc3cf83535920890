package provision_test

import (
	"bytes"
	"database/sql"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/provision/internal/must"
)

func fails(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error with %q", err, want)
	}
}

func TestFilesArePrivateAndHoldNoToken(t *testing.T) {
	w := newWorld(t)
	_, file := w.addVenue()
	device, invite := must.Get(trust.ParseToken(file.Token)), w.invite("ann")
	var names []string
	for _, entry := range must.Get(os.ReadDir(w.dir)) {
		names = append(names, entry.Name())
		if mode := must.Get(entry.Info()).Mode(); mode != 0o600 && runtime.GOOS != "windows" {
			t.Errorf("%s has the mode %s", entry.Name(), mode)
		}
		if data := must.Get(os.ReadFile(filepath.Join(w.dir, entry.Name()))); bytes.Contains(data, device[:]) || bytes.Contains(data, invite[:]) {
			t.Errorf("%s holds a token", entry.Name())
		}
	}
	if got := strings.Join(names, " "); got != "keys.json provider.db provider.db-shm provider.db-wal" && got != "database.url keys.json" {
		t.Errorf("the directory has %s", got)
	}
}

func TestInitAndOpenLoseNothing(t *testing.T) {
	ctx, dir, other := t.Context(), t.TempDir(), t.TempDir()
	keys, db := filepath.Join(dir, "keys.json"), filepath.Join(dir, "provider.db")
	open := func() error {
		p, err := provision.Open(ctx, dir, provision.Options{})
		if err != nil {
			return err
		}
		defer p.Close()
		return errOf(p.InviteGuest(ctx, "ann"))
	}
	fails(t, open(), "holds no provider")

	// What a crash leaves: an empty database, or a whole one with no key file.
	must.OK(t, os.WriteFile(db, nil, 0o600))
	must.OK(t, provision.Init(ctx, dir, providerURL))
	must.OK(t, os.Remove(keys))
	must.OK(t, provision.Init(ctx, dir, providerURL))
	fails(t, provision.Init(ctx, dir, providerURL), "already holds")
	must.OK(t, open())

	good := must.Get(os.ReadFile(keys))
	must.OK(t, os.Remove(keys))
	fails(t, provision.Init(ctx, dir, providerURL), "restore")
	must.OK(t, provision.Init(ctx, other, providerURL))
	for want, data := range map[string][]byte{
		"do not belong together": must.Get(os.ReadFile(filepath.Join(other, "keys.json"))),
		"damaged":                good[:len(good)/2],
		"newer release":          []byte(`{"version": 2, "signing": {}}`),
	} {
		must.OK(t, os.WriteFile(keys, data, 0o600))
		fails(t, open(), want)
	}
	must.OK(t, os.WriteFile(keys, good, 0o600))
	must.OK(t, open())

	conn := must.Get(sql.Open("sqlite", db))
	must.Get(conn.Exec(`INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, 1)`))
	must.OK(t, conn.Close())
	fails(t, open(), "newer release")
	must.OK(t, os.Remove(db))
	fails(t, open(), "is missing")
}

func TestURLs(t *testing.T) {
	for typed, want := range map[string]string{
		"HTTPS://Spotr.Example.com./": "https://spotr.example.com",
		"https://127.0.0.1:08443/":    "https://127.0.0.1:8443",
		"https://[::1]:8443":          "https://[::1]:8443",
	} {
		dir := t.TempDir()
		must.OK(t, provision.Init(t.Context(), dir, typed))
		p := must.Get(provision.Open(t.Context(), dir, provision.Options{}))
		if got := must.Get(trust.ParseInvite(must.Get(p.InviteGuest(t.Context(), "ann")).Link())).Provider; got != want {
			t.Errorf("%q became %q, want %q", typed, got, want)
		}
		must.OK(t, p.Close())
	}
	for _, typed := range []string{"", "a.test:8443", "http://a.test", "https://", "https://a.test/app", "https://a.test?", "https://u:p@a.test", "https://a.test:0", "https://a.test:65536", "https://café.test"} {
		fails(t, provision.Init(t.Context(), t.TempDir(), typed), "the URL")
	}
}

func TestStaffMistakesAreNamed(t *testing.T) {
	w, ctx := newWorld(t), t.Context()
	distance := schema.Schema{Dimensions: []schema.Dimension{{Name: "distance", Kind: schema.Distance, Edges: []schema.Edge{schema.Unit}}}}
	for want, spec := range map[string]provision.VenueSpec{
		"name is empty":     {Name: " "},
		"control character": {Name: "a\x1b[2Jb"},
		"k is 4":            {Name: "a", K: 4},
		"unknown suite":     {Name: "a", Suite: "plain"},
		"needs a place":     {Name: "a", Schema: distance},
		"latitude":          {Name: "a", Place: &schema.Place{Lat: 91e6}},
		"drink":             {Name: "a", Schema: schema.Schema{Dimensions: []schema.Dimension{drink.Dimensions[0], drink.Dimensions[0]}}},
	} {
		_, _, err := w.AddVenue(ctx, spec)
		fails(t, err, want)
	}
	if venues := must.Get(w.Venues(ctx)); len(venues) != 0 {
		t.Errorf("%d venues were added", len(venues))
	}
	id := card.NewVenueID()
	for _, err := range []error{w.RevokeVenue(ctx, id), w.ChangeVenue(ctx, id, provision.VenueSpec{}), errOf(w.ReplaceDevice(ctx, id)), errOf(w.Records(ctx, id))} {
		fails(t, err, "there is no venue "+id.String())
	}
	for _, account := range []string{" ", "a\nb", "\xff", strings.Repeat("a", 255)} {
		fails(t, errOf(w.InviteGuest(ctx, account)), "the account's name")
	}
}
