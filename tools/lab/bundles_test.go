//go:build lab && linux

package lab

import (
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/spotr-project/spotr/tools/test/rig/must"
)

const (
	bundles = work + "/bundles"
	// The folders of two signing keys, of which devices trust the first.
	signer, stranger = bundles + "/signer", bundles + "/stranger"
	keyring          = signer + "/cert.pem"

	// The versions of the two bundles that hold a whole system.
	goodVersion, sickVersion = "lab-good", "lab-sick"
	// fillerLabel is at the start of a filler's root, and fillerEnd at its end.
	fillerLabel, fillerEnd = "lab-filler", "the end of the filler"
)

func bundlePath(version string) string { return bundles + "/spotr-arm64-" + version + ".raucb" }

// buildBundles makes the keys. With -updates it also makes a release, and one whose
// spotrd hangs as it starts.
func buildBundles() error {
	const hangs, root = bundles + "/hangs", bundles + "/sick.ext4"
	if err := errors.Join(os.RemoveAll(bundles), os.MkdirAll(bundles, 0o755)); err != nil {
		return err
	}
	for _, key := range []string{signer, stranger} {
		if _, err := host("systemd/make-signing-key", key); err != nil {
			return err
		}
	}
	if !*updates {
		return nil
	}
	if err := os.WriteFile(hangs, []byte("#!/bin/sh\nexec sleep infinity\n"), 0o755); err != nil {
		return err
	}
	for _, command := range [][]string{
		{"make", "bundle", "DIST=" + bundles, "VERSION=" + goodVersion, "RAUC_KEYRING=" + keyring, "RAUC_CERT=" + keyring, "RAUC_KEY=" + signer + "/key.pem"},
		{"env", "RAUC_KEYRING=" + keyring, "tools/image/build", hangs, root},
		signing(root, sickVersion, signer),
	} {
		if _, err := host(command[0], command[1:]...); err != nil {
			return err
		}
	}
	return os.Remove(root)
}

func signing(root, version, key string) []string {
	return []string{"systemd/make-bundle", root, version, key + "/cert.pem", key + "/key.pem", bundlePath(version)}
}

// filler makes a bundle that holds no system. It is quick to fetch, however long
// its size makes it to write.
func filler(t *testing.T, version, key, size string) (path string) {
	t.Helper()
	tree, root := t.TempDir(), filepath.Join(t.TempDir(), "root.ext4")
	onHost(t, "install", "-D", keyring, tree+"/etc/rauc/keyring.pem")
	must.OK(t, os.MkdirAll(tree+"/usr/lib/spotr", 0o755))
	must.OK(t, os.WriteFile(tree+"/usr/lib/spotr/compatible", []byte("spotr-arm64\n"), 0o644))
	onHost(t, "mke2fs", "-q", "-t", "ext4", "-L", fillerLabel, "-d", tree, root, size)

	// RAUC takes no bundle of a single block, so this one does not compress.
	noise := onHost(t, "head", "-c", "64K", "/dev/urandom")
	file, err := os.OpenFile(root, os.O_WRONLY|os.O_APPEND, 0)
	must.OK(t, err)
	_, err = file.WriteString(noise[len(fillerEnd):] + fillerEnd)
	must.OK(t, errors.Join(err, file.Close()))

	command := signing(root, version, key)
	onHost(t, command[0], command[1:]...)
	return bundlePath(version)
}

// truncated returns two copies of a bundle that lack the second half of its
// payload. The first ends there, and the second still ends in the signature.
func truncated(t *testing.T, path string) (cut, spliced string) {
	t.Helper()
	const lengthSize, block = 8, 4096
	whole, err := os.ReadFile(path)
	must.OK(t, err)
	end := len(whole) - lengthSize
	payload := end - int(binary.BigEndian.Uint64(whole[end:]))
	half := whole[:payload/2/block*block]
	cut, spliced = path+".cut", path+".spliced"
	must.OK(t, os.WriteFile(cut, half, 0o644))
	must.OK(t, os.WriteFile(spliced, slices.Concat(half, whole[payload:]), 0o644))
	return cut, spliced
}
