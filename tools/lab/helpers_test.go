//go:build lab && linux

package lab

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

const (
	helperDisk = work + "/helpers.squashfs"
	// helperPackages come from the release of Debian that the image is made of.
	helperPackages = "avahi-daemon,avahi-utils,busybox,coreutils,dash,dbus-daemon,grep,iproute2,iw,kmod,util-linux,wpasupplicant"
	debianRelease  = "trixie"
)

// helperModules are radios, WPA2 in software, and the venue's LAN.
var helperModules = []string{"mac80211_hwsim", "ccm", "cmac", "ctr", "veth"}

// buildHelperDisk makes the disk that holds everything the lab runs inside the
// machine. Debian's part of it is kept from one run to the next.
func buildHelperDisk() error {
	kernel, err := kernelRelease()
	if err != nil {
		return err
	}
	recipe := sha256.Sum256(fmt.Append(nil, debianRelease, helperPackages, helperModules, kernel))
	root := filepath.Join(work, fmt.Sprintf("helpers-%x", recipe[:6]))
	if _, err := os.Stat(root); err != nil {
		unfinished := filepath.Join(work, "helpers-unfinished")
		if err := fetchHelpers(unfinished, kernel); err != nil {
			return err
		}
		if err := os.Rename(unfinished, root); err != nil {
			return err
		}
	}
	if err := os.RemoveAll(filepath.Join(root, "lab")); err != nil {
		return err
	}
	if _, err := host("cp", "-r", "tools/lab/disk/.", root); err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(root, "lab/modules"), []byte(strings.Join(helperModules, "\n")), 0o644); err != nil {
		return err
	}
	bin := filepath.Join(root, "lab/bin")
	if err := build("arm64", bin, "-tags=lab", "./tools/lab/agent", "./tools/cmd/spotr"); err != nil {
		return err
	}
	_, err = host("mksquashfs", root, helperDisk, "-noappend", "-all-root", "-comp", "zstd", "-Xcompression-level", "3")
	return err
}

func kernelRelease() (string, error) {
	files, err := inRoot("ls -p /usr/lib/modules")
	if err != nil {
		return "", err
	}
	found := regexp.MustCompile(`/(\d+\.\d+[^/]*)/`).FindStringSubmatch(files)
	if found == nil {
		return "", errors.New("the image has no kernel in /usr/lib/modules")
	}
	return found[1], nil
}

func fetchHelpers(root, kernel string) error {
	if err := os.RemoveAll(root); err != nil {
		return err
	}
	// Modules must be those of the image's own kernel, whose package "make image" keeps.
	debs, _ := filepath.Glob(".cache/image/debs/linux-image-" + kernel + "_*.deb")
	if len(debs) == 0 {
		return fmt.Errorf(`the package of kernel %s is not in .cache/image/debs: run "make image"`, kernel)
	}
	if _, err := host("mmdebstrap", "--mode=chrootless", "--variant=extract", "--arch=arm64", "--include="+helperPackages, debianRelease, root); err != nil {
		return err
	}
	if _, err := host("dpkg-deb", "--extract", debs[len(debs)-1], root); err != nil {
		return err
	}
	if err := pruneModules(root, kernel); err != nil {
		return err
	}
	for _, unused := range []string{"boot", "usr/lib/linux-image-" + kernel, "usr/share/doc", "usr/share/locale", "usr/share/man"} {
		if err := os.RemoveAll(filepath.Join(root, unused)); err != nil {
			return err
		}
	}
	return nil
}

// pruneModules keeps helperModules and what they depend on.
func pruneModules(root, kernel string) error {
	root, err := filepath.Abs(root)
	if err != nil {
		return err
	}
	if _, err := host("depmod", "-b", root, kernel); err != nil {
		return err
	}
	needed, err := host("modprobe", append([]string{"-d", root, "-S", kernel, "-C", os.DevNull, "--show-depends", "-a"}, helperModules...)...)
	if err != nil {
		return err
	}
	err = filepath.WalkDir(filepath.Join(root, "lib/modules", kernel, "kernel"), func(path string, entry os.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.Contains(needed, path) {
			return err
		}
		return os.Remove(path)
	})
	if err != nil {
		return err
	}
	_, err = host("depmod", "-b", root, kernel)
	return err
}
