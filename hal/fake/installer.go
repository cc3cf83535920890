package fake

import (
	"sync"

	"github.com/spotr-project/spotr/hal"
)

// The events of an Installer, besides Reboot.
const (
	Install  Event = "install"
	MarkGood Event = "mark-good"
)

// Installer is a hal.Installer for one boot, whose installs run until Finish. It is
// safe for concurrent use once Free is set.
type Installer struct {
	// Free is what FreeSpace returns.
	Free int64

	events Board
	mu     sync.Mutex
	latest hal.Installation
}

// Count returns how often something has happened.
func (i *Installer) Count(e Event) int { return i.events.Count(e) }

// Finish sets the result of the install.
func (i *Installer) Finish(result hal.Installation) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.latest = result
}

// Install implements hal.Installer.
func (i *Installer) Install() error {
	i.Finish(hal.Installation{State: hal.Installing})
	return i.events.note(Install)
}

// Installation implements hal.Installer.
func (i *Installer) Installation() (hal.Installation, error) {
	i.mu.Lock()
	defer i.mu.Unlock()
	return i.latest, nil
}

// ForgetInstallation implements hal.Installer.
func (i *Installer) ForgetInstallation() error {
	i.Finish(hal.Installation{})
	return nil
}

// MarkGood implements hal.Installer.
func (i *Installer) MarkGood() error { return i.events.note(MarkGood) }

// Reboot implements hal.Installer.
func (i *Installer) Reboot() error { return i.events.note(Reboot) }

// FreeSpace implements hal.Installer.
func (i *Installer) FreeSpace(string) (int64, error) { return i.Free, nil }
