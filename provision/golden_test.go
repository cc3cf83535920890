package provision_test

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/provision/internal/instance"
)

func TestEveryReleasesBackupIsRestored(t *testing.T) {
	backups, _ := filepath.Glob("../tools/test/golden/testdata/*/provider.backup")
	if len(backups) == 0 {
		t.Fatal("there is no golden backup")
	}
	for _, backup := range backups {
		dir := filepath.Join(t.TempDir(), "provider")
		if err := instance.Restore(t.Context(), dir, "", backup, "test", time.Now()); err != nil {
			t.Fatal(err)
		}
		p, err := provision.Open(t.Context(), dir, provision.Options{})
		if err != nil {
			t.Fatal(err)
		}
		venues, err := p.Venues(t.Context())
		if len(venues) != 2 || venues[0].Published != 1 || venues[1].Published != 1 {
			t.Errorf("%s gave %+v, %v", backup, venues, err)
		}
		if err := p.Close(); err != nil {
			t.Error(err)
		}
	}
}
