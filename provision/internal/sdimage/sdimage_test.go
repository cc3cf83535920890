package sdimage

import (
	"bytes"
	"context"
	"errors"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/provision/internal/must"
)

const (
	bootStart, bootSize = 1 << 20, 34 << 20
	rootStart, rootSize = bootStart + bootSize, 1 << 20
	tableStart          = bootStart + 32*sectorSize
)

var settings = []byte(strings.Repeat("# more than one cluster\n", 60))

// run calls dosfstools and mtools, which judge the result independently.
func run(t *testing.T, name string, args ...string) []byte {
	t.Helper()
	if _, err := exec.LookPath(name); err != nil {
		t.Skip("needs dosfstools and mtools")
	}
	out, err := exec.CommandContext(t.Context(), name, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", name, err, out)
	}
	return out
}

func saved(t *testing.T, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must.OK(t, os.WriteFile(path, data, 0o600))
	return path
}

// card returns an image whose boot partition holds the files.
func card(t *testing.T, files map[string]string) []byte {
	t.Helper()
	boot := saved(t, "boot.fat", nil)
	must.OK(t, os.Truncate(boot, bootSize))
	run(t, "mkfs.vfat", "-F", "32", "-n", bootLabel, boot)
	for name, text := range files {
		run(t, "mcopy", "-i", boot, saved(t, "file", []byte(text)), "::"+name)
	}
	image := slices.Concat(make([]byte, bootStart), must.Get(os.ReadFile(boot)), make([]byte, rootSize))
	for i, e := range []extent{{bootStart, bootSize}, {rootStart, rootSize}} {
		le.PutUint32(image[454+16*i:], uint32(e.start/sectorSize))
		le.PutUint32(image[458+16*i:], uint32(e.size/sectorSize))
	}
	copy(image[510:], "\x55\xaa")
	copy(image[rootStart+7:], "the root file system")
	return image
}

func compressed(t *testing.T, data []byte) []byte {
	t.Helper()
	run(t, "xz", "--version")
	return run(t, "xz", "-0", "--stdout", saved(t, "card.img", data))
}

func TestCopy(t *testing.T) {
	const oldSecret = "another venue's token"
	for name, c := range map[string]struct {
		old        *string
		compressed bool
	}{
		"new":         {},
		"compressed":  {compressed: true},
		"placeholder": {old: new("")},
		"longer":      {old: new(strings.Repeat(oldSecret, 200))},
	} {
		t.Run(name, func(t *testing.T) {
			// Long names spread the folder over several clusters.
			others := map[string]string{"config.txt": "a", "spotr.toml.txt": "", "spotr-status.txt": "b",
				"bcm2710-rpi-zero-2-w.dtb": "c", "bcm2710-rpi-3-b-plus.dtb": "d", "bcm2711-rpi-4-b.dtb": "e"}
			files := maps.Clone(others)
			if c.old != nil {
				files[settingsName] = *c.old
			}
			image := card(t, files)
			original := image
			if c.compressed {
				original = compressed(t, image)
			}
			source, target := saved(t, "source", original), filepath.Join(t.TempDir(), "venue.img")

			copied, err := Prepare(t.Context(), source, target)
			must.OK(t, err)
			if _, err := os.Stat(target); err == nil {
				t.Error("the target exists before Finish")
			}
			must.OK(t, copied.Finish(settings))
			copied.Close()

			got := must.Get(os.ReadFile(target))
			if !bytes.Equal(got[:bootStart], image[:bootStart]) || !bytes.Equal(got[rootStart:], image[rootStart:]) {
				t.Error("bytes outside the boot partition changed")
			}
			if !bytes.Equal(must.Get(os.ReadFile(source)), original) {
				t.Error("the source changed")
			}
			if bytes.Contains(got, []byte(oldSecret)) {
				t.Error("the old settings linger")
			}
			if mode := must.Get(os.Stat(target)).Mode(); mode != 0o600 {
				t.Errorf("the mode is %s", mode)
			}
			if kib := run(t, "du", "-k", target); bytes.IndexByte(kib, '\t') > len("9999") {
				t.Errorf("the copy is not sparse: %s", kib)
			}
			boot := saved(t, "boot.fat", got[bootStart:rootStart])
			run(t, "fsck.vfat", "-n", boot)
			others[settingsName] = string(settings)
			for name, want := range others {
				if text := run(t, "mtype", "-i", boot, "::"+name); string(text) != want {
					t.Errorf("%s holds %q", name, text)
				}
			}
		})
	}
}

func TestRefusals(t *testing.T) {
	image := card(t, nil)
	packed := compressed(t, image)
	changed := func(at int, text string) []byte {
		return slices.Concat(image[:at], []byte(text), image[at+len(text):])
	}
	tableSize := int(le.Uint32(image[bootStart+36:])) * sectorSize
	// The library insists that the two tables agree.
	linked := func(cluster int, next uint32) []byte {
		data := slices.Clone(image)
		le.PutUint32(data[tableStart+cluster*entrySize:], next)
		le.PutUint32(data[tableStart+tableSize+cluster*entrySize:], next)
		return data
	}
	clusters := int(le.Uint32(image[bootStart+32:])) - (tableStart-bootStart+2*tableSize)/sectorSize
	lastEntry := tableSize/entrySize - 1
	for _, c := range []struct {
		want string
		data func() []byte
	}{
		{"no partition table", func() []byte { return nil }},
		{"no partition table", func() []byte { return settings }},
		{"no partition table", func() []byte { return compressed(t, settings) }},
		{"boot partition is missing", func() []byte { return image[:bootStart] }},
		{"label SPOTR", func() []byte { return changed(bootStart+71, "bootfs") }},
		{"no root partition", func() []byte { return changed(474, "\x00\x00\x00\x00") }},
		{"cut short", func() []byte { return image[:len(image)-1] }},
		{"cut short", func() []byte { return packed[:len(packed)-20] }},
		{"is damaged", func() []byte { return changed(bootStart+13, "\x00") }},
		{"is damaged", func() []byte { return changed(bootStart+36, "\xff\xff\xff\x7f") }},
		{"is damaged", func() []byte { return changed(bootStart+50, "\xff\xff") }},
		{"is damaged", func() []byte { return linked(9, 9) }},
		{"is damaged", func() []byte { return linked(9, uint32(lastEntry)) }},
		{"is damaged", func() []byte { return linked(lastEntry, 0x0fffffff) }},
		{"is full", func() []byte { return changed(tableStart, strings.Repeat("\xff\xff\xff\x0f", firstCluster+clusters)) }},
	} {
		source, folder := saved(t, "download.img", c.data()), t.TempDir()
		_, err := Prepare(t.Context(), source, filepath.Join(folder, "venue.img"))
		if err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), source) {
			t.Errorf("got %v, want %q and the file's name", err, c.want)
		}
		if left := must.Get(os.ReadDir(folder)); len(left) > 0 {
			t.Errorf("%s: left %v", c.want, left)
		}
		must.OK(t, os.Remove(source))
	}
}

func TestNothingIsLeftOrLost(t *testing.T) {
	source := saved(t, "spotr.img", card(t, nil))
	folder := filepath.Dir(source)
	if _, err := Prepare(t.Context(), source, folder+"/./spotr.img"); err == nil {
		t.Error("the source was taken as the target")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Prepare(ctx, source, folder+"/venue.img"); !errors.Is(err, context.Canceled) {
		t.Errorf("after an interrupt: %v", err)
	}
	must.Get(Prepare(t.Context(), source, folder+"/venue.img")).Close()
	if left := must.Get(os.ReadDir(folder)); len(left) != 1 {
		t.Errorf("left %v", left)
	}
}
