package pi

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spotr-project/spotr/hal"
)

const installRequest = "install-update"

// Install implements hal.Installer.
func (b Board) Install() error { return b.request(installRequest, "") }

// MarkGood implements hal.Installer.
func (b Board) MarkGood() error { return b.request("mark-good", "") }

func (b Board) installFiles() (request, result string) {
	return filepath.Join(b.RunDir, "requests", installRequest), filepath.Join(b.RunDir, "update-result")
}

// Installation implements hal.Installer. The install unit writes its result before
// it deletes the request, so they are read in the other order.
func (b Board) Installation() (hal.Installation, error) {
	request, result := b.installFiles()
	if _, err := os.Stat(request); !errors.Is(err, fs.ErrNotExist) {
		return hal.Installation{State: hal.Installing}, err
	}
	text, err := os.ReadFile(result)
	if errors.Is(err, fs.ErrNotExist) {
		return hal.Installation{}, nil
	}
	verdict, reason, _ := strings.Cut(string(text), "\n")
	if verdict == "ok" {
		return hal.Installation{State: hal.Installed}, err
	}
	return hal.Installation{State: hal.InstallFailed, Reason: strings.Join(strings.Fields(reason), " ")}, err
}

// ForgetInstallation implements hal.Installer.
func (b Board) ForgetInstallation() error {
	request, result := b.installFiles()
	return errors.Join(os.RemoveAll(request), os.RemoveAll(result))
}
