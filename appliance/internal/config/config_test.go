package config

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/setup"
)

const good = "provider = 'https://p.example'\nprovider_key = 'KEY'\ntoken = 's3cr3t'\n"

func write(t *testing.T, path, text string) {
	t.Helper()
	must.OK(t, os.WriteFile(path, []byte(text), 0o600))
}

func says(err error, part string) bool { return err != nil && strings.Contains(err.Error(), part) }

func TestRead(t *testing.T) {
	path := filepath.Join(t.TempDir(), "spotr.toml")
	if _, err := Read(path); !errors.Is(err, fs.ErrNotExist) || says(err, ".txt") {
		t.Errorf("missing: %v", err)
	}
	write(t, path+".txt", good)
	if f, err := Read(path); err != nil || f.Token != "s3cr3t" {
		t.Errorf("with .txt: %v, %v", f, err)
	}
	write(t, path, good)
	must.OK(t, os.Truncate(path, 1<<30))
	if _, err := Read(path); !says(err, "spotr.toml: the file is larger") {
		t.Errorf("huge: %v", err)
	}
}

func TestLoadFallsBack(t *testing.T) {
	path, data := filepath.Join(t.TempDir(), "spotr.toml"), filepath.Join(t.TempDir(), "new")
	kept := filepath.Join(data, lastGoodName)
	check := func(f setup.File) error {
		if f.ProviderKey != "KEY" {
			return errors.New("bad key")
		}
		return nil
	}
	if _, _, err := Load(path, data); !errors.Is(err, fs.ErrNotExist) {
		t.Fatalf("nothing to load: %v", err)
	}
	write(t, path, good)
	if f, problem, err := Load(path, data, check); err != nil || problem != nil || f.Token == "" {
		t.Fatal(f, problem, err)
	}
	for want, spoil := range map[string]func(){
		"line 4":      func() { write(t, path, good+"oops") },
		"bad key":     func() { write(t, path, strings.Replace(good, "KEY", "KYE", 1)) },
		"cannot read": func() { must.OK(t, os.Remove(path)) },
	} {
		spoil()
		if f, problem, err := Load(path, data, check); err != nil || !says(problem, want) || f.ProviderKey != "KEY" || f.Token != "" {
			t.Error(want, f, problem, err)
		}
	}
	write(t, kept, "damaged")
	if _, _, err := Load(path, data, check); !says(err, "unusable too") {
		t.Errorf("damaged copy: %v", err)
	}
}

func TestLoadWritesOnlyOnChange(t *testing.T) {
	path, data := filepath.Join(t.TempDir(), "spotr.toml"), t.TempDir()
	load := func(text string) fs.FileInfo {
		write(t, path, text)
		_, problem, err := Load(path, data)
		must.OK(t, errors.Join(problem, err))
		info, err := os.Stat(filepath.Join(data, lastGoodName))
		must.OK(t, err)
		return info
	}
	first := load(good)
	if first.Mode().Perm() != 0o600 {
		t.Errorf("mode %v", first.Mode())
	}
	if !os.SameFile(first, load(good+"# a comment")) {
		t.Error("rewrote unchanged settings")
	}
	if os.SameFile(first, load(good+"name = 'new'")) {
		t.Error("kept outdated settings")
	}
}

func TestLoadWithoutACopy(t *testing.T) {
	path := filepath.Join(t.TempDir(), "spotr.toml")
	write(t, path, good)
	if f, problem, err := Load(path, path); err != nil || !says(problem, "no copy") || f.Token == "" {
		t.Error(f, problem, err)
	}
}
