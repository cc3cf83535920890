package config

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/internal/must"
)

func TestWipeTokenInPlace(t *testing.T) {
	path := filepath.Join(t.TempDir(), "spotr.toml")
	for _, name := range []string{path, path + ".txt"} {
		write(t, name, good)
		must.OK(t, os.Link(name, name+".link")) // A rename would leave the link as it was.
	}
	for _, step := range [][2]string{{"an0ther", good}, {"s3cr3t", strings.Replace(good, "s3cr3t", "used--", 1)}} {
		must.OK(t, WipeToken(path, step[0]))
		for _, name := range []string{path + ".link", path + ".txt.link"} {
			if got, err := os.ReadFile(name); err != nil || string(got) != step[1] {
				t.Errorf("%s after wiping %s: %q, %v", name, step[0], got, err)
			}
		}
	}
}

func TestWipeTokenWithoutAFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "spotr.toml")
	must.OK(t, WipeToken(path, "s3cr3t"))
	must.OK(t, os.Mkdir(path, 0o700))
	write(t, path+".txt", good)
	if err := WipeToken(path, "s3cr3t"); !says(err, "wipe the used token") {
		t.Errorf("unreadable: %v", err)
	}
	if f, err := Read(path + ".txt"); err != nil || f.Token != "" {
		t.Errorf("the other file: %v, %v", f, err)
	}
}
