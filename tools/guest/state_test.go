package guest_test

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/tools/guest"
)

func TestProfileChangesWhollyOrNotAtAll(t *testing.T) {
	g := guest.New(new(guest.Memory), guest.Options{})
	tooMany := schema.Profile{}
	for i := range guest.MaxEntries {
		tooMany[fmt.Sprint("entry", i)] = "x"
	}
	for _, c := range []struct {
		change schema.Profile
		ok     bool
	}{
		{schema.Profile{"Age": " 34 ", "gender": "female"}, true},
		{schema.Profile{"GENDER": ""}, true},
		{schema.Profile{"age": "35", "motto": strings.Repeat("x", schema.MaxEntryLength+1)}, false},
		{tooMany, false},
	} {
		if err := g.SetProfile(c.change); (err == nil) != c.ok {
			t.Errorf("a change of %d entries: %v", len(c.change), err)
		}
	}
	if got, err := g.Profile(); err != nil || !maps.Equal(got, schema.Profile{"age": "34"}) {
		t.Errorf("got %v and %v", got, err)
	}
}

func TestProgramsThatShareAFolderLoseNoChange(t *testing.T) {
	const programs = 10
	dir := guest.Dir(t.TempDir())
	var running sync.WaitGroup
	for i := range programs {
		running.Go(func() {
			if err := guest.New(dir, guest.Options{}).SetProfile(schema.Profile{fmt.Sprint("entry", i): "x"}); err != nil {
				t.Error(err)
			}
		})
	}
	running.Wait()
	if got, err := guest.New(dir, guest.Options{}).Profile(); err != nil || len(got) != programs {
		t.Errorf("got %v and %v", got, err)
	}
}

func TestUnreadableStateIsLeftAlone(t *testing.T) {
	for text, why := range map[string]string{
		``:                        "damaged",
		`{"version": 1, "recover`: "damaged",
		`{"version": 4}`:          "update this program",
	} {
		dir := t.TempDir()
		path := filepath.Join(dir, "guest.json")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := guest.New(guest.Dir(dir), guest.Options{}).RecoveryCode(); err == nil || !strings.Contains(err.Error(), why) {
			t.Errorf("%q: got %v, want %q", text, err, why)
		}
		if after, err := os.ReadFile(path); err != nil || string(after) != text {
			t.Errorf("%q became %q, error %v", text, after, err)
		}
	}
}
