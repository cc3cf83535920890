package provision_test

import (
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/provision/internal/instance"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/storetest"
)

func TestRevocationReachesAnotherReplicasConnection(t *testing.T) {
	w := newWorld(t)
	d := w.newDevice()
	must.OK(t, w.replica().RevokeVenue(t.Context(), d.venue))
	refused(t, "a sync", d.sync(), api.Revoked)
	if n := d.link.dials.Load(); n != 1 {
		t.Errorf("the device made %d connections", n)
	}
}

func TestAProvidersDatabaseIsNeverTakenOver(t *testing.T) {
	postgres := storetest.Database(t)
	if postgres == "" {
		t.Skip("needs PostgreSQL: run make postgres-test")
	}
	ctx, dirs := t.Context(), [racers]string{t.TempDir(), t.TempDir(), t.TempDir(), t.TempDir()}
	var made []string
	for i, err := range race(func(i int) error { return provision.InitPostgres(ctx, dirs[i], providerURL, postgres) }) {
		if err == nil {
			made = append(made, dirs[i])
		} else if fails(t, err, "already belongs"); len(must.Get(os.ReadDir(dirs[i]))) > 0 {
			t.Error("a refused init left files")
		}
	}
	if len(made) != 1 {
		t.Fatalf("%d directories got the database", len(made))
	}
	fails(t, instance.Restore(ctx, t.TempDir(), postgres, newWorld(t).backup(), "tester", epoch), "already has tables")

	// What a crash leaves just before its last step.
	keys := filepath.Join(made[0], "keys.json")
	must.OK(t, os.Rename(keys, keys+".new"))
	must.OK(t, provision.InitPostgres(ctx, made[0], providerURL, postgres))
	must.OK(t, os.WriteFile(filepath.Join(made[0], "database.url"), []byte("\ufeff"+postgres+"\r\n"), 0o600))
	must.OK(t, must.Get(provision.Open(ctx, made[0], provision.Options{})).Close())
}

func TestErrorsHoldNoDatabasePassword(t *testing.T) {
	nobody := "?host=" + url.QueryEscape(t.TempDir()) // a folder with no socket in it
	for _, address := range []string{
		"postgres://u:sesame@/db" + nobody,
		"postgres:///db" + nobody + "&password=sesame",
		"postgres://u:sesame@/db" + nobody + "&sslmode=maybe",
		"postgres://u:1/sesame@/db" + nobody,
		"postgres://u:a@sesame@/db" + nobody,
		"postgres://u:sesame%@/db" + nobody,
		"mysql://u:sesame@/db" + nobody,
		"password=sesame",
	} {
		dir := t.TempDir()
		err := provision.InitPostgres(t.Context(), dir, providerURL, address)
		if err == nil || strings.Contains(err.Error(), "sesame") || len(must.Get(os.ReadDir(dir))) > 0 {
			t.Errorf("%s: %v", address, err)
		}
	}
}
