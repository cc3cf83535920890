package appliance

import (
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"github.com/spotr-project/spotr/hal/fake"
)

func TestWithNoSettingsASlotIsMarkedGoodUnlessOnTrial(t *testing.T) {
	for notes, want := range map[string]int{
		`{}`: 1,
		`{"attempt":{"version":"2","from":"1","phase":"kept"},"from a later release":1}`: 1,
		`{"attempt":{"version":"3","from":"2","phase":"installed"}}`:                     1,
		`{"attempt":{"version":"2","from":"1","phase":"installed"}}`:                     0,
		`{"attempt":{"version":"2","from":"1","phase":"installing"}}`:                    0,
		`{"attem`: 0,
	} {
		synctest.Test(t, func(t *testing.T) {
			dir, installer := t.TempDir(), new(fake.Installer)
			if err := os.Mkdir(filepath.Join(dir, "update"), 0o700); err != nil {
				t.Fatal(err)
			}
			if err := os.WriteFile(filepath.Join(dir, "update", "notes.json"), []byte(notes), 0o600); err != nil {
				t.Fatal(err)
			}
			done := make(chan error, 1)
			go func() {
				done <- Run(t.Context(), Options{
					Config: filepath.Join(dir, "absent.toml"), Data: dir, RunDir: dir,
					Radio: untouched{}, Board: new(fake.Board), Installer: installer, Version: "2",
				})
			}()
			t.Cleanup(func() {
				if err := <-done; err != nil {
					t.Error(err)
				}
			})
			time.Sleep(time.Second)
			if got := installer.Count(fake.MarkGood); got != want {
				t.Errorf("version 2 with the notes %s was marked good %d times, want %d", notes, got, want)
			}
		})
	}
}
